// Counting pages and entries.
#include "core/tree/walk.h"

namespace omega {

Census Tree::census() {
    Census census;
    Walk walk(pager_);
    while (const LockedPage page = walk.next()) {
        census.height = std::max(census.height, page.head().level + 1);
        if (page.head().level > 0) {
            ++census.directory_pages;
            walk.descend(Directory(layout_, page));
        } else {
            const Leaf leaf(layout_, page);
            ++census.leaf_pages;
            census.entries += leaf.count();
            census.utilisation += leaf.fill();
        }
    }
    census.utilisation /= static_cast<double>(census.leaf_pages);
    const std::uint64_t used = 1 + census.directory_pages + census.leaf_pages;
    census.free_pages = std::max<std::uint64_t>(pager_.block_count(), used) - used;
    return census;
}

}  // namespace omega
