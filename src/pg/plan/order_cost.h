// What it costs a tree to give its matches in a column's order.
#pragma once

#include "pg/plan/description.h"
#include "pg/types/sorting.h"

namespace omega::pg {

// To a scan that is priced as one in no order. Raises errors as PostgreSQL does.
void add_cost_of_order(PlannerInfo* root, IndexPath* scan, const Description& description,
                       const SortKey& key);

}  // namespace omega::pg
