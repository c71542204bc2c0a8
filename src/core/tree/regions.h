// Listing an index's pages with their bounds, for people to look at.
#pragma once

#include "core/index/structure.h"

namespace omega {

struct PageRegion {
    int level;
    Block block;
    int entries;  // of a directory page, its children
    Bounds bounds;
};

class RegionVisitor {
public:
    virtual ~RegionVisitor() = default;
    // No page is locked during the call. False ends the listing.
    virtual bool visit(const PageRegion& region) = 0;
};

// A tree shows its root and each page from `lowest_level` up, a parent before its children, with
// the bounds that searches go by. Any other structure shows the leaves that have entries, with the
// bounds of those.
void list_regions(Structure& structure, int lowest_level, RegionVisitor& visitor);

}  // namespace omega
