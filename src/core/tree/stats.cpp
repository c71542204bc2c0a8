// Counting pages and entries.
#include "core/tree/walk.h"

namespace omega {

Vector<DictionaryFile> Tree::dictionaries() const {
    Vector<DictionaryFile> all;
    for (const DimensionMeta& each : read_dimensions(
             layout_, policy_.method(), pager_.lock(kMetaBlock, LockMode::Share).bytes())) {
        if (each.dictionary != 0)
            all.emplace_back(pager_, layout_.page_bytes, each.dictionary);
        if (each.elements != 0)
            all.emplace_back(pager_, layout_.page_bytes, each.elements);
    }
    return all;
}

Vector<ElementFile> Tree::element_files() const {
    const DimensionMetas dimensions = read_dimensions(
        layout_, policy_.method(), pager_.lock(kMetaBlock, LockMode::Share).bytes());
    if (sets_of(dimensions) != layout_.sets)
        throw_corrupted(kMetaBlock, "describes another index");
    Vector<ElementFile> all;
    for (const DimensionMeta& each : dimensions) {
        if (each.elements != 0)
            all.emplace_back(pager_, layout_.page_bytes, each.elements);
    }
    return all;
}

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
    const int pages_of_frequencies = std::popcount(layout_.sets);
    std::uint64_t used = 1 + stats.directory_pages + stats.leaf_pages + pages_of_frequencies;
    for (const DictionaryFile& dictionary : dictionaries())
        used += dictionary.state().pages;
    stats.free_pages = std::max<std::uint64_t>(pager_.block_count(), used) - used;
    return stats;
}

}  // namespace omega
