// Driving PostgreSQL's Index Scan and Index Only Scan nodes from above.
//
// Not promised: that a parent may begin its child's scan descriptor, and edit the copy of its plan
// that EXPLAIN reads. The executor has no other way to let a custom scan talk to the access method
// while PostgreSQL still evaluates the keys, shares the scan among workers and rechecks locked
// rows.
// Tested by: sql/conditions.sql, sql/parallel.sql and test/isolation/specs/locked_rows.spec.
#pragma once

#include "pg/postgres_api.h"

extern "C" {
#include "access/genam.h"
#include "nodes/execnodes.h"
}

namespace omega::pg::internals {

// The descriptor of either node, begun as the executor does when it first asks for a row. The node
// must have been rescanned if it has run-time keys.
IndexScanDesc begun_descriptor(ScanState* scan);

// An index-only scan shows its keys as its condition. This makes it show all that it tests.
void show_recheck_as_condition(IndexOnlyScanState* scan);

}  // namespace omega::pg::internals
