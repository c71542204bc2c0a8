// Taking back paths that PostgreSQL has made on our index, where the planner would choose them for
// a gain that is not there.
#pragma once

#include "pg/plan/lists.h"

namespace omega::pg::plan {

// Whether it is an index scan of ours, or a bitmap scan with one among its parts.
bool reads_our_index(Path* path);

// Leaves the table with those of its partial paths, and with the parallel sequential scan if one of
// the others had beaten that. Without any, no join above the table could be shared among workers.
void keep_partial_paths(PlannerInfo* root, RelOptInfo* table, List* kept);

// A search for a few rows can read enough leaves to be offered workers. It is over before they have
// started, but the planner would call for them to share the joins above it.
void withdraw_short_partial_scans(PlannerInfo* root, RelOptInfo* table);

// Whether a LIMIT takes only a few rows, and one of the table's paths gives that many for less than
// a small index of ours takes to start. Under a join, more of them may have to be read.
bool gives_first_rows_at_once(const PlannerInfo* root, const RelOptInfo* table, List* paths);

// For a partition or another child of an Append. Before PostgreSQL 17, that takes each child's
// cheapest path for all its rows, even under a LIMIT of one. So where another path gives the first
// rows at once, ours are withdrawn, except for the inner side of a nested loop. True if so.
bool leave_first_rows_to_others(const PlannerInfo* root, RelOptInfo* child);

}  // namespace omega::pg::plan
