// Taking back the planner's verdict that a query may run in parallel.
//
// Not promised: that a hook may change that verdict once planning has begun. The planner allows
// parallel plans if the query names no unsafe function, but a search also calls the code functions
// of its operator classes, which no query names. It is not enough to keep that search out of the
// workers, because the leader is under the same restrictions while they run.
//
// A subquery that was planned before the table came up may keep its parallel plan. The search then
// does without the function: see is_barred_by_parallel_mode().
// Tested by: sql/opclass.sql.
#pragma once

#include "pg/postgres_api.h"

extern "C" {
#include "nodes/pathnodes.h"
}

namespace omega::pg::internals {

// For one of our indexes, as soon as the planner has read its description.
void forbid_unsafe_parallelism(PlannerInfo* root, const IndexOptInfo* index);

}  // namespace omega::pg::internals
