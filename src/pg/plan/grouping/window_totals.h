// The paths that are offered for a page with its totals, such as count(*) OVER ().
#pragma once

#include "pg/plan/index_context.h"

namespace omega::pg::plan {

// `input` gives the rows that the windows see.
void add_window_total_paths(PlannerInfo* root, RelOptInfo* input, RelOptInfo* output);

}  // namespace omega::pg::plan
