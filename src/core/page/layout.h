// The sizes that fix how an index's pages are laid out.
#pragma once

#include <algorithm>

#include "core/key/entry.h"
#include "core/page/format.h"

namespace omega {

// No list has more elements than the first, nor all the lists of one entry more than the second.
inline constexpr int kLongestList = 255;
inline constexpr int kMaxElementsOfEntry = 1024;

struct Layout {
    int dimensions;
    int page_bytes;  // the part of a page that the pager leaves to the core

    // Pages take no more than this, however well they pack. Tests and experiments lower them.
    int leaf_limit = kMaxSlots;
    int directory_limit = kMaxSlots;
    // The most overflow pages that a short chain has, in hashing.
    std::uint32_t short_chain_limit = 64;
    std::uint32_t format_version = kFormatVersion;
    // Whether a new leaf gets a killed bit for each entry. Those of a tree do, from format 2 on.
    bool killed_bits = false;
    // The last so many dimensions of a tree are stored in its leaves, but have no bounds and take
    // no splits.
    int included = 0;
    // The dimensions in which a tree's entries have lists of elements, from format 3 on.
    DimensionMask sets = 0;

    int keys() const { return dimensions - included; }
    // The longest list, in an index that has any. Two entries with such lists always fit a leaf,
    // as a split requires.
    int most_elements() const {
        return std::min<int>(kLongestList,
                             std::min(kMaxElementsOfEntry, page_bytes / 8) / std::popcount(sets));
    }
};

}  // namespace omega
