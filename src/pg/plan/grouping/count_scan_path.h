// An Omega Count: the case of an aggregation that needs no column, no group and no second stage.
#pragma once

#include "pg/plan/grouping/tables.h"

namespace omega::pg::plan {

// Whether all that the query asks of its rows is their number.
bool is_plain_count(const PlannerInfo* root, const PathTarget* output);

// For such a query. Null unless each table has an index that serves all its conditions.
Path* count_scan_path(const Tables& tables, RelOptInfo* output);

}  // namespace omega::pg::plan
