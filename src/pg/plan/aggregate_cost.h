// What an Omega Aggregate costs above its index scan, and how many rows it gives.
#pragma once

#include "pg/plan/description.h"

namespace omega::pg {

// `restated` is the path's target and then the scan's filters, in terms of the index's columns.
void set_aggregate_costs(PlannerInfo* root, const IndexPath* scan, const Description& description,
                         List* restated, Path& path);

}  // namespace omega::pg
