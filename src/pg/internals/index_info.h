// Showing PostgreSQL's planner an index that differs from the catalog's.
//
// Not promised: that a hook may edit an IndexOptInfo. The planner makes its paths from that struct
// alone, and the executor never sees it. It is edited before any path exists, so it does not matter
// who makes the paths, or how often.
// Tested by: sql/conditions.sql, test/tap/t/003_pitfalls.pl and test/tap/t/080_planner_faults.pl.
#pragma once

#include "pg/postgres_api.h"

extern "C" {
#include "nodes/pathnodes.h"
}

namespace omega::pg::internals {

// For one of our indexes, as soon as the planner has read its description.
void adapt_index_info(const PlannerInfo* root, IndexOptInfo* index);

}  // namespace omega::pg::internals
