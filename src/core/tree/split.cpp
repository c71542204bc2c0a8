// Splitting a page. Its parent has room first, so that page, new page and parent change at once.
#include "core/error.h"
#include "core/tree/segment.h"
#include "core/tree/walk.h"

namespace omega {
namespace {

// A page's contents, divided but not yet placed.
class Halves {
public:
    struct Half {
        PageImage image;
        Bounds bounds;
    };

    Halves(const Tree& tree, const LockedPage& page, const Entry& entry, const Scale& scale,
           const Bounds& space) {
        if (page.head().level == 0)
            divide_leaf(tree, Leaf(tree.layout(), page), entry, scale, space);
        else
            divide_directory(tree, Directory(tree.layout(), page));
    }

    SplitPoint split() const { return split_; }
    const PageImage& image(Side side) const { return halves_[static_cast<int>(side)].image; }

    // Gives a half the identity and right link of `head`, and returns its entry for the parent.
    Child place(Side side, const PageHead& head) {
        Half& half = halves_[static_cast<int>(side)];
        half.image.place(head);
        return {head.self, half.bounds};
    }

private:
    void divide_leaf(const Tree& tree, const Leaf& leaf, const Entry& entry, const Scale& scale,
                     const Bounds& space) {
        Batch batch = leaf.entries();
        const SplitHistory history = leaf.history();
        const Spread whole(batch.rows());
        const Bounds own = whole.bounds(tree.layout());
        const SplitRequest request{.rows = batch.rows(),
                                   .history = history,
                                   .scale = scale,
                                   .space = space.dimensions() > 0 ? space : own,
                                   .weights = tree.options().weights,
                                   .growing = true};
        split_ = choose_split(tree.policy(), request, tree.options());
        const std::size_t middle = batch.partition(0, batch.size(), split_);
        if (middle == 0 || middle == batch.size())
            throw_corrupted(leaf.block(), "holds one TID many times");

        const Vector<Tid> killed = leaf.tids(leaf.killed());
        for (const bool right : {false, true}) {
            const Rows rows = right ? batch.rows(middle, batch.size()) : batch.rows(0, middle);
            Spread spread(rows);
            if (split_.goes_right(entry) == right)
                spread.anticipate(entry, whole);
            halves_.push_back({leaf_image(tree.layout(), leaf.head(), rows,
                                          spread.pack(tree.layout(), rows.size() + 1),
                                          history.after(split_, tree.layout().keys())),
                               spread.bounds(tree.layout())});
            carry_killed(tree.layout(), killed, halves_.back().image);
        }
    }

    void divide_directory(const Tree& tree, const Directory& directory) {
        const Trie trie = directory.trie();
        const DirectorySplit division = tree.policy().split_directory(trie, tree.options().weights);
        split_ = division.split;
        for (const Side side : {Side::Left, Side::Right}) {
            const Trie half = trie.select(division.sides, side);
            halves_.push_back(
                {directory_image(tree.layout(), directory.head(), half), half.bounds()});
        }
    }

    SplitPoint split_;
    boost::container::static_vector<Half, 2> halves_;
};

// The root stays where it is, so both halves move. No reader holds a link to it, or needs to
// follow.
void split_root(const Tree& tree, const LockedPage& root, Halves& halves) {
    PageHead head = root.head();
    if (head.level == UINT8_MAX)
        throw_corrupted(root.block(), "is impossibly high");
    NewPage left = allocate(tree.pager());
    NewPage right = allocate(tree.pager());
    left.head.flags = right.head.flags = head.flags;
    Trie trie(halves.place(Side::Left, left.head));
    trie.join(halves.split(), Trie(halves.place(Side::Right, right.head)));

    ++head.level;
    ++head.self.version;
    tree.pager().write({{root, directory_image(tree.layout(), head, trie)},
                        {left.page, halves.image(Side::Left)},
                        {right.page, halves.image(Side::Right)}});
}

// The right half takes over the old version and right link. A reader that expects that version
// finds another on the left, and follows right links until it meets it. Both halves are live if
// their parent is, as it is in any but an unlinked tree.
void split_child(const Tree& tree, const LockedPage& parent, int slot, const LockedPage& page,
                 Halves& halves) {
    Trie trie = Directory(tree.layout(), parent).trie();
    PageHead left = page.head();
    NewPage right = left.level == 0 ? allocate_leaf_near(tree, trie, slot) : allocate(tree.pager());
    right.head.self.version = left.self.version++;
    right.head.flags = left.flags = parent.head().flags;
    right.head.right = std::exchange(left.right, right.head.self.block);
    right.head.right_stamp = std::exchange(left.right_stamp, right.head.self.stamp);

    trie.split_child(slot, halves.split(), halves.place(Side::Left, left),
                     halves.place(Side::Right, right.head));
    tree.pager().write(
        {{parent, directory_image(tree.layout(), parent.head(), trie), PageWrite::Extent::Part},
         {page, halves.image(Side::Left)},
         {right.page, halves.image(Side::Right)}});
}

bool still_needs_split(const PageHead& now, const PageHead& seen) {
    return now.self == seen.self && now.level == seen.level && now.count >= seen.count;
}

}  // namespace

Scale Tree::scale() const {
    if (!policy_.uses_scale())
        return {};
    return read_scale(layout_, policy_.method(), pager_.lock(kMetaBlock, LockMode::Share));
}

void Tree::split(const Entry& entry, const PageHead& seen) {
    // What a policy may want to know of the whole index is read before any lock is kept.
    Scale scale;
    Bounds space;
    if (seen.level == 0) {
        if (seen.count < 2)
            throw_corrupted(seen.self.block, "is full with fewer than two entries");
        scale = this->scale();
        if (const LockedPage root = lock_top(LockMode::Share); root.head().level > 0)
            space = Directory(layout_, root).bounds();
    }

    LockedPage parent = descend(entry, seen.level + 1);
    if (parent.head().level <= seen.level) {
        if (still_needs_split(parent.head(), seen)) {
            Halves halves(*this, parent, entry, scale, space);
            split_root(*this, parent, halves);
        }
        return;
    }

    const Directory directory(layout_, parent);
    const int slot = directory.route(entry);
    if (directory.link(slot) != seen.self)
        return;
    if (directory.full()) {
        parent.release();
        split(entry, PageHead(directory.head()));
        return;
    }
    const LockedPage page = lock_child(pager_, directory, slot, LockMode::Exclusive);
    if (still_needs_split(page.head(), seen)) {
        Halves halves(*this, page, entry, scale, space);
        split_child(*this, parent, slot, page, halves);
    }
}

}  // namespace omega
