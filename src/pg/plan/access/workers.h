// Taking back the partial paths that PostgreSQL has made on our index, where workers gain nothing.
#pragma once

#include "pg/plan/index_context.h"

namespace omega::pg::plan {

// Leaves the table with those of its partial paths, and with the parallel sequential scan if one of
// the others had beaten that. Without any, the table could not be the outer side of a parallel
// join.
void keep_partial_paths(PlannerInfo* root, RelOptInfo* table, List* kept);

// A search for a few rows can read enough leaves to be offered workers. It is over before they have
// started, but the planner would call for them to share the joins above it.
void withdraw_short_partial_scans(PlannerInfo* root, RelOptInfo* table);

}  // namespace omega::pg::plan
