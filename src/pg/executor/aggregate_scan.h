// "Omega Aggregate": the partial aggregation of one table, done on the leaves of an index.
//
// It gives partial states, which PostgreSQL's Finalize Aggregate merges. So it may give the same
// group more than once: when its groups outgrow work_mem, when equal values have several codes, and
// for a row that arrays could not handle. With no aggregate at all, it gives its keys with most
// repeats left out.
#pragma once

#include "pg/postgres_api.h"

extern "C" {
#include "nodes/extensible.h"
}

namespace omega::pg {

inline constexpr const char* kAggregateScanName = "Omega Aggregate";

// Its custom_private is the list of its outputs and that of its filters, in terms of the index's
// columns, and its Program::groupings.
extern const CustomScanMethods kAggregateScanMethods;

}  // namespace omega::pg
