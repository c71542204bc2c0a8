// The count scan: SELECT count(*) ... WHERE <index conditions>, answered a leaf at a time.
//
// It is the aggregate scan for the one case that needs no column and no Finalize Aggregate, and so
// has a child for each table or partition.
#pragma once

#include "pg/postgres_api.h"

extern "C" {
#include "nodes/extensible.h"
}

namespace omega::pg {

inline constexpr const char* kCountScanName = "Omega Count";
extern const CustomScanMethods kCountScanMethods;

}  // namespace omega::pg
