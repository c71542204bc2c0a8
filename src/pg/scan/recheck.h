// Settling a maybe inside the scan, by putting the scan's keys to the row.
//
// The executor's own recheck tries every element of an array that is not a constant, which makes a
// search for many lossy values quadratic.
#pragma once

#include "pg/scan/heap_row.h"
#include "pg/types/schema.h"
#include "pg/types/value_set.h"

namespace omega::pg {

class Recheck {
public:
    Recheck(const Schema& schema, std::span<const ScanKeyData> keys)
        : schema_(schema), keys_(keys) {}

    // Whether this saves more than it costs the executor to fetch the row a second time.
    bool beats_executor() const;

    // Whether a visible row satisfies every key.
    bool passes(HeapRow& row);

private:
    void prepare();

    const Schema& schema_;
    std::span<const ScanKeyData> keys_;
    Vector<std::unique_ptr<ValueSet>> arguments_;  // by key, from the first maybe on
};

}  // namespace omega::pg
