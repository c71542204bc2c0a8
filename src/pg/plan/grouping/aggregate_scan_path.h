// An Omega Aggregate over one table.
#pragma once

#include "pg/plan/index_context.h"

namespace omega::pg::plan {

// It gives `target`, a list of keys and partial aggregates. Null if the index lacks a column. With
// `parallel`, each of several workers does a share. For `groupings`, see Demand.
Path* aggregate_scan_path(IndexContext& context, PathTarget* target, List* groupings,
                          bool parallel);

}  // namespace omega::pg::plan
