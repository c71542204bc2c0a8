// Taking the DISTINCT out of count(DISTINCT id), where id is a unique key of the query's only
// table. The count can then be split into partial ones, and may need no value at all.
//
// Not promised: that a hook may edit the query's aggregates. It does so before any sort key or path
// has been made from them, and the query is the planner's own copy.
// Tested by: test/tap/t/063_sieve.pl.
#pragma once

#include "pg/postgres_api.h"

extern "C" {
#include "nodes/pathnodes.h"
}

namespace omega::pg::internals {

// For a plain table, as soon as the planner has read its description.
void drop_needless_distinct(PlannerInfo* root, const RelOptInfo* table);

}  // namespace omega::pg::internals
