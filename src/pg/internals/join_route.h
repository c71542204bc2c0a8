// Making a query's joins once more, with another path in the place of one table's scan.
//
// Not promised: that joins may be planned after the search for them has ended, and that a join may
// pass on anything but Vars and PlaceHolderVars. Only build_joinrel_tlist() refuses other
// expressions, and make_join_rel() does not call that for a relation that it finds in the planner's
// list. So it is shown a list of one private relation, whose target is ready; the genetic optimizer
// swaps that list too. The later stages resolve any expression that a child's target list has.
//
// There is one exception: PostgreSQL 15 resolves only Vars and PlaceHolderVars from the nullable
// side of an outer join. There each expression travels in a PlaceHolderVar, on every version, and
// gets its name back at the top.
//
// Everything else is PostgreSQL's own work: the kind of each join, its conditions, its method and
// its price. The planner's relations keep their paths.
// Tested by: test/tap/t/056_group_first.pl and test/twins/forms/grouped_joins.py.
#pragma once

#include "pg/postgres_api.h"

extern "C" {
#include "nodes/pathnodes.h"
}

namespace omega::pg::internals {

// The JoinPaths that the table's rows pass through in the cheapest plan for `joined`, from the
// lowest up. NIL if there is any other way of joining among them, such as partition by partition.
List* route_of(const RelOptInfo* table, const RelOptInfo* joined);

// Whether every row of the table comes out at the top of its route.
bool keeps_every_row(const RelOptInfo* table, const List* route);

// Whether each comes out exactly once, and no other row does.
bool keeps_just_its_rows(PlannerInfo* root, const RelOptInfo* table, const List* route);

// Whether the join conditions can find a whole operand among what the table's side gives.
bool can_take_operands(const RelOptInfo* table, const List* route);

struct Substitute {
    const RelOptInfo* table;
    // Its target has whatever the join conditions need of the table. All that is not a Var in it is
    // passed up to the top.
    Path* path;
    // How many rows that has, for each of the table's that it stands for.
    double share;
    // Whether the conditions find an operand there in the place of that operand's columns.
    bool gives_operands;
};

// The cheapest way to make the same joins in the same order, and to give `above`. Null if there is
// none.
Path* rejoin(PlannerInfo* root, const List* route, const Substitute& substitute, PathTarget* above);

}  // namespace omega::pg::internals
