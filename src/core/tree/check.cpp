// Verifying the tree while others use it.
#include "core/error.h"
#include "core/tree/walk.h"

namespace omega {
namespace {

// A parent stays locked, so that its links are current, for no more than this many children.
constexpr int kChildrenPerLock = 8;

void check_flags(const LockedPage& page) {
    if ((page.head().flags & ~PageHead::kHalfDead) != 0)
        throw_corrupted(page.block(), "has unrecognized flags");
}

// `bounds` are the page's in its parent; the root has none.
void check_leaf(const Layout& layout, const LockedPage& page, const Bounds* bounds) {
    const Leaf leaf(layout, page);
    leaf.verify(layout);
    const Batch batch = leaf.codes();
    const Rows rows = batch.rows();

    Vector<Tid> tids(rows.tids().begin(), rows.tids().end());
    std::sort(tids.begin(), tids.end());
    if (const auto twice = std::adjacent_find(tids.begin(), tids.end()); twice != tids.end()) {
        const auto slot =
            std::find(rows.tids().begin(), rows.tids().end(), *twice) - rows.tids().begin();
        throw_corrupted(page.block(), static_cast<int>(slot), "shares its TID with another");
    }
    if (bounds == nullptr || bounds->contains(rows.bounds()))
        return;
    for (int slot = 0; slot < leaf.count(); ++slot) {
        if (!bounds->contains(rows.entry(slot)))
            throw_corrupted(page.block(), slot, "lies outside the bounds that its parent holds");
    }
}

void check_directory(const Layout& layout, const LockedPage& page, const Bounds* bounds) {
    const Trie trie = Directory(layout, page).trie();
    for (int slot = 0; slot < trie.size() && bounds != nullptr; ++slot) {
        if (!bounds->contains(trie.child(slot).bounds))
            throw_corrupted(page.block(), slot, "has bounds outside those that its parent holds");
    }
}

void check_page(const Layout& layout, const LockedPage& page, const Bounds* bounds) {
    check_flags(page);
    if (page.head().level == 0)
        check_leaf(layout, page, bounds);
    else
        check_directory(layout, page, bounds);
}

void check_gaps(const Directory& parent, int child, const Leaf& leaf) {
    const Gaps gaps = parent.gaps(child);
    (Mask::all(leaf.count()) - leaf.killed()).for_each([&](int slot) {
        if (gaps.contain(leaf.entry(slot), parent.codes(child, gaps.dimension())))
            throw_corrupted(leaf.block(), slot, "lies in a gap, but is not killed");
    });
}

void check_children(const Tree& tree, const Link& link) {
    for (int first = 0;; first += kChildrenPerLock) {
        tree.pager().yield();
        const LockedPage page = lock_linked(tree.pager(), link, LockMode::Share);
        // A page that is not live may have left the tree and have stale links, and a root may have
        // become a leaf.
        if (!page.head().live() || page.head().level == 0)
            return;
        const Directory directory(tree.layout(), page);
        if (first >= directory.count())
            return;
        for (int slot = first; slot < std::min(first + kChildrenPerLock, directory.count());
             ++slot) {
            const Bounds bounds = directory.bounds(slot);
            const LockedPage child = lock_child(tree.pager(), directory, slot, LockMode::Share);
            check_page(tree.layout(), child, &bounds);
            if (!directory.gaps(slot).empty())
                check_gaps(directory, slot, Leaf(tree.layout(), child));
        }
    }
}

std::optional<Link> link_if_in_use(Pager& pager, Block block) {
    pager.yield();
    const PageHead head = pager.lock(block, LockMode::Share).head();
    return head.kind != PageKind::Unused && !is_of_dictionary(head.kind) && head.live()
               ? std::optional(head.self)
               : std::nullopt;
}

// A page that a walk missed may just be new. It is lost only if it is in use both before and after
// a second walk that misses it too.
void check_no_page_is_lost(const Tree& tree) {
    const LinkedBlocks linked(tree);
    Vector<std::pair<Block, Link>> suspects;
    for (Block block = 0; block < linked.block_count(); ++block) {
        if (linked.contains(block))
            continue;
        if (const std::optional<Link> link = link_if_in_use(tree.pager(), block))
            suspects.emplace_back(block, *link);
    }
    if (suspects.empty())
        return;
    const LinkedBlocks again(tree);
    for (const auto& [block, link] : suspects) {
        if (!again.contains(block) && link_if_in_use(tree.pager(), block) == link)
            throw_corrupted(block, "is in use, but no directory page links to it");
    }
}

}  // namespace

void Tree::check() {
    read_scale(layout_, policy_.method(), pager_.lock(kMetaBlock, LockMode::Share));
    check_page(layout_, lock_root(pager_, LockMode::Share), nullptr);

    Walk walk(pager_);
    while (LockedPage page = walk.next()) {
        const PageHead head = page.head();
        if (head.level > 1)
            walk.descend(Directory(layout_, page));
        page.release();
        check_children(*this, head.self);
    }
    check_no_page_is_lost(*this);
    for (const DictionaryFile& dictionary : dictionaries())
        dictionary.check();
    for (const ElementFile& file : element_files())
        file.frequencies();
}

}  // namespace omega
