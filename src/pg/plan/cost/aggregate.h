// What an Omega Aggregate does above its index scan.
#pragma once

#include "pg/plan/cost/work.h"

namespace omega::pg::plan {

// In all its processes together.
PathWork work_of_aggregate(IndexContext& context, const PathTarget* target, const List* filters,
                           int workers);

}  // namespace omega::pg::plan
