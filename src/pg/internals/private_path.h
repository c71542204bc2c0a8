// A path of a table that belongs to no list of paths.
//
// Not promised: that a hook may have PostgreSQL make another table's index paths, ahead of their
// time or once more. All sizes are known before any path is made, and that is all that they need.
// Nor that the children of a CustomPath are planned in their order, just before it.
// Tested by: test/tap/t/064_join_keys.pl.
#pragma once

#include "pg/postgres_api.h"

extern "C" {
#include "nodes/pathnodes.h"
#include "nodes/plannodes.h"
}

namespace omega::pg::internals {

// The cheapest way to all rows of a plain table that takes no parameter from a join.
Path* private_path(PlannerInfo* root, RelOptInfo* table);

// Below a nested loop, the planner turns the outer tables' columns into parameters, even in a
// second scan of such a table. Among a CustomPath's children, this one stops that for those after
// it.
Path* barrier_path(RelOptInfo* parent);

// The CustomPath must call this, and must leave the barrier's plan out of its own.
void lift_barrier(PlannerInfo* root, const Plan* barrier);

}  // namespace omega::pg::internals
