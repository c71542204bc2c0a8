// How many groups an aggregation has.
#pragma once

#include "pg/postgres_api.h"

extern "C" {
#include "nodes/pathnodes.h"
}

namespace omega::pg::plan {

// The combinations that the keys of a target have among the table's rows. Whatever in the target is
// not an aggregate is a key.
double groups_of(PlannerInfo* root, const RelOptInfo* table, const PathTarget* target);

// The target less the keys whose numbers among its keys are not listed.
PathTarget* with_keys(const PathTarget* target, const List* numbers);

// In the whole table. PostgreSQL's estimate of groups counts only the rows that pass its
// conditions.
double distinct_values(PlannerInfo* root, Expr* column);

}  // namespace omega::pg::plan
