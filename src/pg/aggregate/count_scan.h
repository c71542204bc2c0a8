// The count scan: SELECT count(*) ... WHERE <index conditions>, answered a leaf at a time.
//
// Its children are ordinary Index Scan plans, one for each table or partition, perhaps under an
// Omega Scan. So PostgreSQL decides which clauses are index conditions, with all its rules on
// collations, partial indexes and security, and evaluates their parameters. The count scan never
// pulls a tuple through a child: it runs the child's index scan itself.
#pragma once

#include "pg/postgres_api.h"

extern "C" {
#include "nodes/extensible.h"
}

namespace omega::pg {

inline constexpr const char* kCountScanName = "Omega Count";
extern const CustomScanMethods kCountScanMethods;

}  // namespace omega::pg
