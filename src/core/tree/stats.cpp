// Counting pages and entries.
#include "core/tree/walk.h"

namespace omega {

Stats Tree::stats() {
    Stats stats;
    Walk walk(pager_);
    while (const LockedPage page = walk.next()) {
        stats.height = std::max(stats.height, page.head().level + 1);
        if (page.head().level > 0) {
            ++stats.directory_pages;
            walk.descend(Directory(layout_, page));
        } else {
            const Leaf leaf(layout_, page);
            ++stats.leaf_pages;
            stats.entries += leaf.count();
            stats.utilisation += leaf.fill();
        }
    }
    stats.utilisation /= static_cast<double>(stats.leaf_pages);
    const std::uint64_t used = 1 + stats.directory_pages + stats.leaf_pages;
    stats.free_pages = std::max<std::uint64_t>(pager_.block_count(), used) - used;
    return stats;
}

}  // namespace omega
