// Giving a path's columns other names: the expressions by which the nodes above will look for them.
//
// Not promised: that an Append takes its child's columns by their positions alone, and becomes no
// node if it has one child. Nor that preprocess_aggrefs() may be called again, with a PlannerInfo
// that has no aggregates yet.
// Tested by: test/tap/t/056_group_first.pl and test/tap/t/065_reports.pl.
#pragma once

#include "pg/postgres_api.h"

extern "C" {
#include "nodes/pathnodes.h"
}

namespace omega::pg::internals {

// `names` has an expression for each of the path's, of the same type. The result claims the order
// `pathkeys`, whose expressions must be in both targets.
Path* renamed(PlannerInfo* root, Path* path, PathTarget* names, List* pathkeys = NIL);

// For aggregates that the query does not have, and all others of the same Aggregate node. It
// numbers them and their states in place, without the gaps that would crash that node. The result
// is good only for get_agg_clause_costs().
PlannerInfo* number_aggregates(const PlannerInfo* root, List* expressions);

}  // namespace omega::pg::internals
