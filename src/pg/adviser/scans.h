// What a statement asks of the table, read from the planner while it plans the statement.
#pragma once

#include "pg/adviser/candidates.h"

namespace omega::pg::adviser {

// Call it once the planner has made the table's paths. The result is in `memory`. It is null for a
// scan that no further index could speed up.
advice::Scan* describe_scan(PlannerInfo* root, RelOptInfo* table, Candidates& candidates,
                            MemoryContext memory);

}  // namespace omega::pg::adviser
