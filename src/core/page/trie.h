// The contents of a directory page, in the form in which they are edited.
#pragma once

#include "core/key/split_point.h"
#include "core/page/gaps.h"

namespace omega {

struct Child {
    Link link;
    Bounds bounds;
    Gaps gaps{};  // of a leaf, within just these bounds
};

// A binary trie of split points with a child at each tip. It is kept flat: the children from left
// to right, and between each two the split point that parts them, with its depth. The shallowest
// split point in a run of children is the root of that run.
class Trie {
public:
    struct Fork {
        SplitPoint split;
        int depth;
    };

    explicit Trie(Child only) { children_.push_back(std::move(only)); }
    Trie(Vector<Child> children, Vector<Fork> forks)
        : children_(std::move(children)), forks_(std::move(forks)) {}

    int size() const { return static_cast<int>(children_.size()); }
    Child& child(int slot) { return children_[slot]; }
    const Child& child(int slot) const { return children_[slot]; }
    // The split point between `slot` and the child after it.
    SplitPoint split_after(int slot) const { return forks_[slot].split; }
    // The slot after which the root of the children [begin, end) stands. There must be two or more.
    int root_of(int begin, int end) const;
    // The children [begin, end) that lie below the split point after `slot`.
    std::pair<int, int> span_of(int slot) const;
    // Whether `slot` is a tip of the split point after it, and not of the one before.
    bool is_left_tip(int slot) const;
    Bounds bounds() const;

    // Replaces a child by a split point with two.
    void split_child(int slot, SplitPoint split, Child left, Child right);
    // Removes a child and the split point of which it is a tip, so that the other side of that
    // split point takes over its region.
    void remove_child(int slot);
    // Replaces `slot` and the next child by one. One of them must be a tip of the split point
    // between.
    void merge_children(int slot, Child merged);
    // Replaces the children [begin, end), which are one child or all that lies below one split
    // point.
    void replace(int begin, int end, Trie other);
    // Puts this trie on the left of a new root, and `right` on the right.
    void join(SplitPoint split, Trie right);
    // The children whose `sides` element is `side`, under the split points that part them.
    Trie select(std::span<const Side> sides, Side side) const;

private:
    Vector<Child> children_;
    Vector<Fork> forks_;
};

}  // namespace omega
