// The sizes that fix how an index's pages are laid out.
#pragma once

#include "core/page/format.h"

namespace omega {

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

    int keys() const { return dimensions - included; }
};

}  // namespace omega
