// Estimating the extra work of a search that gives its matches in a column's order.
#pragma once

#include "pg/plan/cost/search.h"
#include "pg/types/sorting.h"

namespace omega::pg::plan {

// Beyond what the same scan does in no order.
PathWork work_of_order(IndexContext& context, const IndexPath* scan, const SortKey& key);

// What a search by distance from a column does before its first row.
Work work_of_nearest(const IndexContext& context, const SearchEstimate& search, int column);

// The share of the scan's rows that a sort by further keys must read before it gives any.
double share_of_leading_nulls(IndexContext& context, const IndexPath* scan, const SortKey& key);

}  // namespace omega::pg::plan
