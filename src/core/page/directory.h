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
    Link link(int slot) const {
        const auto link = load<Link>(links_ + slot * sizeof(Link));
        if (link.block == kNoBlock) [[unlikely]]
            refuse_link(slot);
        return link;
    }
    Visit child(int slot) const { return {link(slot), head_.level - 1, block_}; }
    // The slot of the child in `block`, or -1.
    int find(Block block) const;
    // The slot of the first, if the links are current and consecutive; otherwise -1.
    int find(std::span<const Link> links) const;

    // The codes of a page are an array of lows and one of highs for each dimension in turn. These
    // give where such an array starts among them.
    static std::size_t first_low(std::size_t dimension, std::size_t capacity) {
        return 2 * dimension * capacity;
    }
    static std::size_t first_high(std::size_t dimension, std::size_t capacity) {
        return first_low(dimension, capacity) + capacity;
    }

    // One element per child.
    const Code* lows(int dimension) const { return codes_ + first_low(dimension, head_.capacity); }
    const Code* highs(int dimension) const {
        return codes_ + first_high(dimension, head_.capacity);
    }
    const DimensionMask* nulls() const;
    const DimensionMask* apart() const;

    CodeInterval codes(int slot, int dimension) const {
        return {lows(dimension)[slot], highs(dimension)[slot]};
    }
    Bounds bounds(int slot) const;
    // The union of all the children's bounds.
    Bounds bounds() const;
    // If not, no child has any.
    bool has_gaps() const;
    Gaps gaps(int slot) const;
    // Whether an entry lies within a child's bounds, and in none of its gaps.
    bool covers(int slot, const Entry& entry) const;

    // The slot that takes `entry`. Narrows `region`, if given, by the boundaries on the way.
    int route(const Entry& entry, Bounds* region = nullptr) const;
    Trie trie() const;

    // The bytes that give a child these bounds and no gaps, or these gaps.
    Patches patches_to_set(int slot, const Bounds& bounds) const;
    Patches patches_to_set(int slot, Gaps gaps) const;

private:
    struct Node;
    [[noreturn]] void refuse_link(int slot) const;
    Node node(int index, int children) const;
    void read_forks(int index, int begin, int end, int depth, Vector<Trie::Fork>& forks) const;

    const std::byte* page_;
    int dimensions_;
    Block block_;
    PageHead head_;
    const Code* codes_;
    const std::byte* links_;
};

// A directory page with the identity, links and level of `head`. The trie must fit.
PageImage directory_image(const Layout& layout, PageHead head, const Trie& trie);

}  // namespace omega
