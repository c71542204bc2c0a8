// Estimating the work that an Omega Aggregate does on the rows that its index scan finds.
#pragma once

#include "pg/plan/cost/work.h"

namespace omega::pg::plan {

// In all its processes together. `groupings` is as Program::groupings.
PathWork work_of_aggregate(IndexContext& context, const PathTarget* target, const List* groupings,
                           const List* filters, int workers);

}  // namespace omega::pg::plan
