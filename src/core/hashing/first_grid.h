// Choosing the grid of a bulk load from a sample.
#pragma once

#include "core/hashing/hashing.h"

namespace omega {

struct FirstGrid {
    Vector<Slice> slices;
    BlockRun primaries;
    double entry_size = 0;  // in pages
};

// Takes over the sample, which stands for so many entries.
FirstGrid plan_grid(const Hashing& index, Batch sample, std::uint64_t entries);

}  // namespace omega
