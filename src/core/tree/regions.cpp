#include "core/tree/regions.h"

#include "core/tree/walk.h"

namespace omega {
namespace {

Bounds bounds_of_contents(const Layout& layout, const LockedPage& page) {
    return page.head().level > 0 ? Directory(layout, page).bounds() : Leaf(layout, page).bounds();
}

void list_tree(const Tree& tree, int lowest_level, RegionVisitor& visitor) {
    Reader reader(tree.pager());
    Vector<std::pair<Visit, Bounds>> stack(1);
    while (!stack.empty()) {
        auto [visit, bounds] = std::move(stack.back());
        stack.pop_back();
        Reader::Page page = reader.read(visit);
        if (page.rest)
            stack.emplace_back(*page.rest, bounds);
        if (visit.whole())
            bounds = bounds_of_contents(tree.layout(), page.locked);

        const PageHead head = page.locked.head();
        if (head.level > lowest_level) {
            const Directory directory(tree.layout(), page.locked);
            for (int slot = directory.count(); slot-- > 0;)
                stack.emplace_back(directory.child(slot), directory.bounds(slot));
        }
        page.locked.release();
        if (!visitor.visit({head.level, head.self.block, head.count, std::move(bounds)}))
            return;
    }
}

void list_leaves(Structure& structure, RegionVisitor& visitor) {
    struct Measurer final : LeafVisitor {
        void visit(const Leaf& leaf, const Selection& /*selection*/) override {
            region = {0, leaf.block(), leaf.count(), leaf.bounds()};
        }
        PageRegion region{0, kNoBlock, 0, Bounds()};
    } last;

    const Predicate everything;
    const std::unique_ptr<Cursor> cursor = structure.open_cursor();
    cursor->start(everything, {});
    // A search may come to a leaf again, for other entries.
    Vector<bool> seen;
    while (cursor->next(last)) {
        const Block block = last.region.block;
        seen.resize(std::max(seen.size(), std::size_t{block} + 1));
        if (!seen[block] && !visitor.visit(last.region))
            return;
        seen[block] = true;
    }
}

}  // namespace

void list_regions(Structure& structure, int lowest_level, RegionVisitor& visitor) {
    if (const auto* tree = dynamic_cast<const Tree*>(&structure))
        list_tree(*tree, lowest_level, visitor);
    else
        list_leaves(structure, visitor);
}

}  // namespace omega
