// What an Omega Aggregate costs above its index scan, and how many rows it gives.
#pragma once

#include "pg/plan/description.h"

namespace omega::pg {

// `filters` are the clauses that the scan does not search by.
void set_aggregate_costs(PlannerInfo* root, const IndexPath* scan, const Description& description,
                         List* filters, Path& path);

}  // namespace omega::pg
