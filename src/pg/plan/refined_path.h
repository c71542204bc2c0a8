// Planning an Omega Scan. All of this raises errors as PostgreSQL does.
#pragma once

#include "pg/plan/description.h"

namespace omega::pg {

// An index scan that serves every clause of the table that the index can, those that need
// translating too, and that takes no parameter from a join.
IndexPath* fullest_scan(PlannerInfo* root, IndexOptInfo* index);

// The scan itself, or an Omega Scan above it if it has translated clauses.
Path* executable(IndexPath* scan);

}  // namespace omega::pg
