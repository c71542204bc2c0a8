// The groups that a table can be reduced to before it is joined.
#pragma once

#include "pg/plan/grouping/stages.h"

namespace omega::pg::plan {

// What the joins do to the table's rows.
struct Fate {
    bool may_be_discarded;
    bool may_be_missing;  // an outer join puts a row of NULLs in the place of one
    bool takes_operands;  // a condition can be given a whole operand in the place of its columns
};

struct EarlyGroups {
    Demand demand;
    bool gives_operands;  // a key is an operand of a join condition, and not just a column
};

// `above` is what the upper stage needs of the joined rows. Its aggregates are partial ones, and
// name no other table. Nothing if one of them cannot be worked out before the joins. `unnested` is
// the table's unnested_column(), or null.
std::optional<EarlyGroups> early_groups(PlannerInfo* root, const RelOptInfo* table,
                                        const PathTarget* above, Fate fate, Var* unnested);

// The expressions that the query's joins compare or test, in whatever order they are made.
List* join_expressions(const PlannerInfo* root);

// Whether it has no column of any other table. It may have none at all.
bool names_only(const RelOptInfo* table, Node* expression);

}  // namespace omega::pg::plan
