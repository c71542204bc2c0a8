// Planning an Omega Scan. All of this raises errors as PostgreSQL does.
#pragma once

#include "pg/plan/description.h"
#include "pg/types/sorting.h"

namespace omega::pg {

// Whether it is one of ours that the query may scan.
bool is_usable(const IndexOptInfo* index);

// The child of a count or aggregate scan, priced for being read a leaf at a time. It serves every
// clause of the table that the index can, and takes no parameter from a join.
IndexPath* scan_for_leaves(PlannerInfo* root, IndexOptInfo* index);

// The path itself, or what is below its projection or bitmap. Null unless that is one index scan.
IndexPath* index_scan_below(Path* path);

bool leaves_no_filter(const IndexPath* scan);

// The scan itself, or an Omega Scan above it if it has translated clauses.
Path* executable(IndexPath* scan);

// The same clauses in a scan that claims an order, but is priced as if that cost the index nothing.
// Only the Omega Scan that executable() puts above it makes the claim true.
IndexPath* scan_in_order(PlannerInfo* root, IndexOptInfo* index, PathKey* order);
Path* executable(IndexPath* scan, const SortKey& order);

}  // namespace omega::pg
