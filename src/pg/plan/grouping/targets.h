// What the lower stage of an aggregation has to give.
#pragma once

#include "pg/plan/index_context.h"

namespace omega::pg::plan {

// The keys with their references, and whatever else the output and HAVING need.
PathTarget* keys_and_aggregates(PlannerInfo* root, const PathTarget* output, Node* having);

// Makes the target's aggregates partial ones, unless the scan cannot give the state of one.
bool make_partial(PlannerInfo* root, PathTarget* target);

// Whether each of the target's aggregates has the same result if repeated rows are left out.
bool ignores_repeats(const PathTarget* target);

// The first that keeps make_partial() from working, or null.
const Aggref* aggregate_without_state(const PathTarget* target);

}  // namespace omega::pg::plan
