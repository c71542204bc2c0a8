// Entries whose codes cannot tell their order, sorted by their values.
#pragma once

#include "core/index/structure.h"
#include "pg/types/schema.h"
#include "pg/types/sorting.h"

extern "C" {
#include "executor/tuptable.h"
#include "utils/tuplesort.h"
}

namespace omega::pg {

// It goes to disk beyond work_mem.
class TieSort {
public:
    TieSort(const Schema& schema, const SortKey& key) RAISES;

    // Forgets all that it holds.
    void start() RAISES;
    void add(Datum value, const RankedEntry& entry) RAISES;
    void sort() RAISES;

    // False when none is left. The value lasts until the next call.
    bool next(Datum& value, RankedEntry& entry) RAISES;

    // Closes temporary files.
    void close() RAISES;

private:
    std::size_t entry_bytes_;
    TupleTableSlot* input_;
    TupleTableSlot* output_;
    Tuplesortstate* sort_;
};

}  // namespace omega::pg
