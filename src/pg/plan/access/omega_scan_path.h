// The path of an Omega Scan, and how it becomes a plan.
#pragma once

#include "pg/plan/access/sieve_path.h"
#include "pg/types/sorting.h"

namespace omega::pg::plan {

// It costs what its child does. A child that claims an order has it only under this node.
Path* omega_scan_path(const IndexContext& context, IndexPath* scan,
                      const std::optional<SortKey>& order = std::nullopt,
                      const Sifting* sifting = nullptr);

bool is_omega_scan(const Path* path);

// The plan of a custom scan's child, less the Result that tests conditions which do not depend on
// the row. The custom scan gets the same one.
Plan* without_gate(void* child);

}  // namespace omega::pg::plan
