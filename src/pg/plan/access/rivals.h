// Deciding when to leave a condition to another index, such as GIN. If the matches turn out to be
// rare, that index finds them at once, whereas ours still tests every entry or row.
#pragma once

#include "pg/plan/index_context.h"

namespace omega::pg::plan {

// Whether another index serves one of the filters, in a plan that may take next to no time however
// dear the planner thinks it. A path of ours that tests each entry or row could then lose to it by
// any factor, and so must not win by the planner's estimate.
bool has_safer_rival(IndexContext& context);

// For a restriction that tests elements: whether another index searches by it, and would find so
// few rows that it wins against reading the leaves that `keys` leave. The planner cannot tell,
// since it takes any element that it does not know for a fairly common one.
bool is_left_to_rival(IndexContext& context, RestrictInfo* restriction, List* keys);

}  // namespace omega::pg::plan
