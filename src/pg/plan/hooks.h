// The planner hooks. Each function that one of them calls raises errors as PostgreSQL does.
#pragma once

#include "pg/postgres_api.h"

extern "C" {
#include "nodes/pathnodes.h"
}

namespace omega::pg {

// Call once, when the library is loaded.
void install_planner_hooks();

// bool_family.cpp
void show_btree_bool_family(RelOptInfo* table);

// gist_family.cpp
void show_gist_families(RelOptInfo* table);

// parallel_safety.cpp
void forbid_unsafe_parallelism(PlannerInfo* root, const RelOptInfo* table);

// distance_path.cpp
void mend_distance_paths(PlannerInfo* root, RelOptInfo* table);

// bitmap_path.cpp
void add_bitmap_path(PlannerInfo* root, RelOptInfo* rel);

// refined_path.cpp
void add_refined_paths(PlannerInfo* root, RelOptInfo* table);

// ordered_path.cpp
void add_ordered_paths(PlannerInfo* root, RelOptInfo* table);

// postgis_path.cpp
void mend_postgis_conditions(const List* paths);

// count_path.cpp. True if the query is a plain count that needs no aggregate scan, or may have
// none.
bool add_count_path(PlannerInfo* root, RelOptInfo* input, RelOptInfo* output);

// aggregate_path.cpp
void add_aggregate_paths(PlannerInfo* root, RelOptInfo* input, RelOptInfo* output, Node* having);
void add_distinct_paths(PlannerInfo* root, RelOptInfo* input, RelOptInfo* output);

// reads.cpp
void answer_request_for_reads(PlannerInfo* root, RelOptInfo* table);

}  // namespace omega::pg
