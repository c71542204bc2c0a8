// Planning a query only to look at what the planner makes of its tables.
#pragma once

#include "pg/postgres_api.h"

extern "C" {
#include "nodes/pathnodes.h"
#include "nodes/plannodes.h"
}

namespace omega::pg::plan {

using TableObserver = void (*)(PlannerInfo* root, RelOptInfo* table, void* argument);

// The observer is shown each relation of the query and of its subqueries, once that has its paths.
// Parameters have no values.
PlannedStmt* plan_observed(Query* query, const char* text, TableObserver observer, void* argument);

// Does nothing unless the query is one that is observed.
void show_to_observer(PlannerInfo* root, RelOptInfo* table);

}  // namespace omega::pg::plan
