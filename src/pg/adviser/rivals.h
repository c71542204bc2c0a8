// The plans that a table's indexes of other methods give a scan today.
#pragma once

#include "core/advice/workload.h"
#include "pg/plan/index_context.h"

namespace omega::pg::adviser {

// A path that needs a row of another table counts once for each of the `outer_rows`, and is left
// out if there are none. The result is in `memory`.
std::span<const advice::Rival> rivals_of(const PlannerInfo* root, const RelOptInfo* table,
                                         double limit, double outer_rows, MemoryContext memory);

}  // namespace omega::pg::adviser
