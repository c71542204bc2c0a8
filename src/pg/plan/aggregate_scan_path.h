// An Omega Aggregate over one table. All of this raises errors as PostgreSQL does.
#pragma once

#include "pg/postgres_api.h"

extern "C" {
#include "nodes/pathnodes.h"
}

namespace omega::pg {

// The cheapest that gives `target`, a list of keys and partial aggregates, or null if no index of
// the table has all the columns. With `parallel`, each of several workers does a share.
Path* aggregate_scan_path(PlannerInfo* root, RelOptInfo* table, PathTarget* target, bool parallel);

}  // namespace omega::pg
