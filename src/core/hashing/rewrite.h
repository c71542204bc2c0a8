// Moving entries between pages. All of it needs the grid's lock.
//
// New overflow pages are written beside the old ones, with no primary page locked. One atomic
// change then puts them in place. The old ones are freed, or deleted if their chain is long.
#pragma once

#include "core/hashing/hashing.h"

namespace omega {

struct Effort {
    std::uint64_t pages_read = 0;
    std::uint64_t pages_written = 0;
    std::uint64_t pages_deleted = 0;
};

// Takes the next step of the move under way in `grid`, which must be current.
void take_step(const Hashing& index, const Grid& grid, Effort& effort);

// The overflow pages that the next step has to read.
std::uint32_t pages_in_step(const Hashing& index, const Grid& grid);

// Packs a chain into as few pages as will hold it.
void compact(const Hashing& index, Block primary, Effort& effort);

}  // namespace omega
