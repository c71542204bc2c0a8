// Reading and writing a directory page: a link and bounds for each child, which searches use, and a
// trie of split points, which only inserts use.
#pragma once

#include "core/page/layout.h"
#include "core/page/pager.h"
#include "core/page/trie.h"

namespace omega {

int directory_capacity(const Layout& layout);

// A view of a directory page's bytes. No damage can make it read outside the page, or loop.
class Directory {
public:
    Directory(const Layout& layout, const LockedPage& page);

    const PageHead& head() const { return head_; }
    int dimensions() const { return dimensions_; }
    int count() const { return head_.count; }
    bool full() const { return head_.count == head_.capacity; }

    void prefetch_links() const;
    Link link(int slot) const;
    Visit child(int slot) const { return {link(slot), head_.level - 1}; }
    // The slot of the child in `block`, or -1.
    int find(Block block) const;
    // The slot of the first, if the links are current and consecutive; otherwise -1.
    int find(std::span<const Link> links) const;

    // One element per child.
    const Code* lows(int dimension) const;
    const Code* highs(int dimension) const;
    const DimensionMask* nulls() const;
    const DimensionMask* apart() const;

    Bounds bounds(int slot) const;
    // The union of all the children's bounds.
    Bounds bounds() const;
    bool covers(int slot, const Entry& entry) const;

    // The slot that takes `entry`. Narrows `region`, if given, by the boundaries on the way.
    int route(const Entry& entry, Bounds* region = nullptr) const;
    Trie trie() const;

    // The bytes that change when a child's bounds do.
    Patches patches_to_set(int slot, const Bounds& bounds) const;

private:
    struct Node;
    Node node(int index, int children) const;
    void read_forks(int index, int begin, int end, int depth, Vector<Trie::Fork>& forks) const;

    const std::byte* page_;
    int dimensions_;
    Block block_;
    PageHead head_;
};

// A directory page with the identity, links and level of `head`. The trie must fit.
PageImage directory_image(const Layout& layout, PageHead head, const Trie& trie);

}  // namespace omega
