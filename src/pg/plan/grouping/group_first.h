// Aggregating one table inside its index, below the query's joins.
#pragma once

#include "pg/plan/index_context.h"

namespace omega::pg::plan {

// That of the cheapest plan that `output` has so far.
Cost best_cost(const RelOptInfo* output);

// Whether `output` has a plan so cheap that looking for another would take a good part of its time.
bool is_cheap_already(const RelOptInfo* output);

// A path that gives `above` for the joined relation, with a row for each group of one table's rows
// where that had a row for each of them. `above` has keys, and may have partial aggregates. Null if
// that could change the answer, or cannot lead to a cheaper plan than `output` has.
Path* group_first_path(PlannerInfo* root, const RelOptInfo* joined, PathTarget* above,
                       const RelOptInfo* output);

}  // namespace omega::pg::plan
