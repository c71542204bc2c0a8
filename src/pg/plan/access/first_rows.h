// Keeping the plan that is first with a few rows, where a path of ours costs less for all of them.
//
// Before PostgreSQL 17, an Append over partitions, heirs or the arms of a UNION ALL takes each
// child's cheapest path for all its rows, even under a LIMIT of one. A bitmap scan of our index
// then displaces a sequential scan that would have stopped on its first page.
#pragma once

#include "pg/plan/index_context.h"

namespace omega::pg::plan {

// Whether the query wants only a few rows of its one table, and some path gives them for less than
// a small index of ours takes to start.
bool has_first_rows_at_once(const PlannerInfo* root, const RelOptInfo* table);

// For a table that has all its paths. Where the LIMIT says how many of its rows are read, those
// paths of ours are withdrawn that an Append would take in place of the best one for that many.
void withdraw_slow_starters(const PlannerInfo* root, RelOptInfo* table);

// For the parent of an Append. A join may read a few of its rows or all, so the planner gets a
// second Append to choose from, in which such paths are replaced.
void add_quick_append(PlannerInfo* root, RelOptInfo* parent);

}  // namespace omega::pg::plan
