#include "core/tree/merge.h"

#include "core/page/recycling.h"
#include "core/tree/walk.h"

namespace omega {
namespace {

// A directory page, held exclusively. An inserter reaches a child only through its parent, so a
// child that has been locked once since then gains no entry. A scan may still kill one, and that
// hint is lost if the child has been copied by then.
class Parent {
public:
    Parent(const Tree& tree, const Link& link)
        : tree_(tree),
          page_(lock_linked(tree.pager(), link, LockMode::Exclusive)),
          directory_(tree.layout(), page_) {}

    const Directory& directory() const { return directory_; }
    int level() const { return page_.head().level; }
    LockedPage lock(int slot) const {
        return lock_child(tree_.pager(), directory_, slot, LockMode::Exclusive);
    }

    // More pages leave than one change can hold. Each is marked first, so that from the moment at
    // which it is unlinked no reader trusts it to be clean, crash or no crash.
    template <typename Unlink>
    void retire(std::span<const Link> children, Unlink unlink) const {
        Pager& pager = tree_.pager();
        for (const Link& child : children) {
            pager.patch(lock_linked(pager, child, LockMode::Exclusive),
                        patches_to_set_flags(PageHead::kHalfDead));
        }
        unlink();
        for (const Link& child : children)
            pager.patch(lock_linked(pager, child, LockMode::Exclusive), patches_to_delete(pager));
    }

    void write(const Trie& trie) const { tree_.pager().write({change(image(trie))}); }
    void write(const Trie& trie, const LockedPage& child, const PageImage& contents) const {
        tree_.pager().write({change(image(trie)), {child, contents}});
    }

private:
    PageImage image(const Trie& trie) const {
        return directory_image(tree_.layout(), directory_.head(), trie);
    }
    PageWrite change(const PageImage& image) const {
        return {page_, image, PageWrite::Extent::Part};
    }

    const Tree& tree_;
    LockedPage page_;
    Directory directory_;
};

struct Merged {
    PageImage image;  // as yet with no identity
    Bounds bounds;
};

std::optional<Merged> merge_leaves(const Tree& tree, const Parent& parent, int begin, int end) {
    const Layout& layout = tree.layout();
    Batch batch(layout.dimensions);
    Vector<Tid> killed;
    SplitHistory history;
    history.turns.fill(UINT8_MAX);
    for (int slot = begin; slot < end; ++slot) {
        const LockedPage page = parent.lock(slot);
        const Leaf leaf(layout, page);
        leaf.read(batch);
        leaf.killed().for_each([&](int each) { killed.push_back(leaf.tid(each)); });
        const SplitHistory own = leaf.history();
        history.queue = own.queue;
        for (int d = 0; d < layout.dimensions; ++d)
            history.turns[d] = std::min(history.turns[d], own.turns[d]);
    }
    const Trie trie = parent.directory().trie();
    if (const SplitPoint undone = trie.split_after(trie.root_of(begin, end));
        undone.kind != SplitPoint::Kind::Tid && history.turns[undone.dimension] > 0)
        --history.turns[undone.dimension];

    const Spread spread(batch.rows());
    const auto wanted =
        static_cast<std::size_t>(static_cast<double>(batch.size()) / merged_fill(tree.options()));
    const Packing packing = spread.pack(layout, wanted);
    if (std::cmp_less(packing.capacity, std::max(wanted, batch.size())))
        return std::nullopt;
    Merged merged{leaf_image(layout, {}, batch.rows(), packing, history), spread.bounds(layout)};
    std::ranges::sort(killed);
    carry_killed(layout, killed, merged.image);
    return merged;
}

Trie joined_tries(const Tree& tree, const Parent& parent, const Trie& above, int begin, int end) {
    if (end - begin == 1)
        return Directory(tree.layout(), parent.lock(begin)).trie();
    const int root = above.root_of(begin, end);
    Trie trie = joined_tries(tree, parent, above, begin, root + 1);
    trie.join(above.split_after(root), joined_tries(tree, parent, above, root + 1, end));
    return trie;
}

std::optional<Merged> merge_directories(const Tree& tree, const Parent& parent, int begin,
                                        int end) {
    const Trie trie = joined_tries(tree, parent, parent.directory().trie(), begin, end);
    if (trie.size() > directory_capacity(tree.layout()))
        return std::nullopt;
    PageHead head;
    head.level = parent.level() - 1;
    return Merged{directory_image(tree.layout(), head, trie), trie.bounds()};
}

}  // namespace

bool can_merge(Trie trie, int begin, int end) {
    for (int merged = 1; merged < end - begin; ++merged) {
        if (!trie.is_left_tip(begin) && trie.is_left_tip(begin + 1))
            return false;
        trie.merge_children(begin, trie.child(begin));
    }
    return true;
}

int drop_leaves(const Tree& tree, const Link& parent_link, std::span<const Link> leaves) {
    const Parent parent(tree, parent_link);
    Trie trie = parent.directory().trie();
    Vector<Link> dropped;
    // From the right, so that the slots still to come stay where they are.
    for (int slot = trie.size() - 1; slot >= 0 && trie.size() > 1; --slot) {
        const Link link = trie.child(slot).link;
        if (std::find(leaves.begin(), leaves.end(), link) != leaves.end() &&
            Leaf(tree.layout(), parent.lock(slot)).count() == 0) {
            dropped.push_back(link);
            trie.remove_child(slot);
        }
    }
    if (!dropped.empty())
        parent.retire(dropped, [&] { parent.write(trie); });
    return static_cast<int>(dropped.size());
}

int merge_children(const Tree& tree, const Link& parent_link, std::span<const Link> children,
                   Link& merged) {
    const Parent parent(tree, parent_link);
    Trie trie = parent.directory().trie();
    const int begin = parent.directory().find(children);
    const int end = begin + static_cast<int>(children.size());
    if (begin < 0 || !can_merge(trie, begin, end))
        return 0;
    std::optional<Merged> result = parent.level() == 1
                                       ? merge_leaves(tree, parent, begin, end)
                                       : merge_directories(tree, parent, begin, end);
    if (!result)
        return 0;

    parent.retire(children, [&] {
        const NewPage fresh = allocate(tree.pager());
        merged = fresh.head.self;
        result->image.place(fresh.head);
        for (int slot = begin + 1; slot < end; ++slot)
            trie.merge_children(begin, {merged, result->bounds});
        parent.write(trie, fresh.page, result->image);
    });
    return end - begin;
}

int collapse_root(const Tree& tree) {
    Pager& pager = tree.pager();
    const LockedPage root = lock_root(pager, LockMode::Exclusive);
    if (root.head().level == 0 || root.head().count > 1)
        return 0;
    const LockedPage child =
        lock_child(pager, Directory(tree.layout(), root), 0, LockMode::Exclusive);

    PageImage moved(child, tree.layout().page_bytes);
    PageImage deleted = moved;
    PageHead head = root.head();
    ++head.self.version;
    moved.place(head);
    patches_to_delete(pager).apply(deleted.bytes());
    pager.write({{root, moved}, {child, deleted, PageWrite::Extent::Part}});
    return 1;
}

}  // namespace omega
