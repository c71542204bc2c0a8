// Deciding when the file expands, and which partition point moves. Each insert earns some credit,
// and this work is done only as far as that credit pays for it.
#pragma once

#include "core/hashing/hashing.h"

namespace omega {

// A chain's length in pages, from the head of its primary page.
inline double load_of(const PageHead& primary) {
    return primary.chained +
           static_cast<double>(primary.count) / std::max<int>(primary.capacity, 1);
}

// Called after each insert, with the head of the primary page that took the entry and with no lock
// held. Most calls do nothing.
void tend_grid(const Hashing& index, const Entry& entry, const PageHead& primary);

}  // namespace omega
