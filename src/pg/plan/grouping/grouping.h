// The paths that are offered for counting, aggregating and DISTINCT inside an index.
#pragma once

#include "pg/plan/index_context.h"

namespace omega::pg::plan {

void add_aggregate_paths(PlannerInfo* root, RelOptInfo* input, RelOptInfo* output, Node* having);
void add_distinct_paths(PlannerInfo* root, RelOptInfo* input, RelOptInfo* output);

}  // namespace omega::pg::plan
