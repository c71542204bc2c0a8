// An Omega Aggregate over one table.
#pragma once

#include "pg/plan/grouping/stages.h"

namespace omega::pg::plan {

// It gives `target`, a list of keys and partial aggregates. Null if the index lacks a column, or
// the scan is sure to lose. With `parallel`, each of several workers does a share. `target` is the
// demand's groups in terms of the index's own table.
Path* aggregate_scan_path(IndexContext& context, PathTarget* target, const Demand& demand,
                          bool parallel);

}  // namespace omega::pg::plan
