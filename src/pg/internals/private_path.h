// A path of a table that belongs to no list of paths.
//
// Not promised: that a hook may have PostgreSQL make another table's index paths, ahead of their
// time or once more. All sizes are known before any path is made, and that is all that they need.
// Tested by: test/tap/t/064_join_keys.pl.
#pragma once

#include "pg/postgres_api.h"

extern "C" {
#include "nodes/pathnodes.h"
}

namespace omega::pg::internals {

// The cheapest way to all rows of a plain table that takes no parameter from a join.
Path* private_path(PlannerInfo* root, RelOptInfo* table);

}  // namespace omega::pg::internals
