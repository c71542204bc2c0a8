// The paths that are offered for reading a table's rows, beside those that PostgreSQL has made. A
// new kind of path gets a file like these, a maker in paths.cpp and a line in add_access_paths().
#pragma once

#include "pg/plan/index_context.h"

namespace omega::pg::plan {

// For a plain table, once PostgreSQL has made its own paths.
void add_access_paths(PlannerInfo* root, RelOptInfo* table);

// unordered.cpp
void add_unordered_paths(IndexContext& context);

// best_rows.cpp. True if it has added a path that leaves nothing for a scan in order to gain,
// because it tests the filters on entries or breaks long ties.
bool add_best_rows_path(IndexContext& context);

// best_of_each.cpp
void add_best_of_each_path(IndexContext& context);

// column_order.cpp
void add_column_order_paths(IndexContext& context);

// distance_order.cpp
void add_distance_order_path(IndexContext& context);

// Whether another index has the table's rows for the price of one leaf and one heap page. Planning
// anything more would take longer than fetching them.
bool is_point_lookup(Path* path);

// Takes most of our parameterized paths away from a query with many tables.
void thin_out_inner_scans(PlannerInfo* root, RelOptInfo* table);

}  // namespace omega::pg::plan
