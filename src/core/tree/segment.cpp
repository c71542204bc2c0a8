#include "core/tree/segment.h"

#include "core/assert.h"

namespace omega {
namespace {

// A file shorter than so many segments reserves none.
constexpr Block kSmallFile = 8;
// The least size of a neighbourhood, in segments. Each has one segment that is partly unused, so
// smaller ones would waste more blocks, and larger ones would scatter a search over more segments.
constexpr Block kNeighbourhood = 2;

// A neighbourhood lies within one parent, and could not fill a segment longer than itself.
Block segment_length(const Tree& tree) {
    const auto children = static_cast<Block>(directory_capacity(tree.layout()));
    return std::min<Block>(tree.options().segment_pages, std::bit_floor(children / 2));
}

class Neighbourhood {
public:
    // The smallest subtree around `slot` that has `least` leaves, or else the whole trie.
    Neighbourhood(const Trie& trie, int slot, int least) : trie_(trie), end_(trie.size()) {
        while (end_ - begin_ > least) {
            const int middle = trie.root_of(begin_, end_) + 1;
            if ((slot < middle ? middle - begin_ : end_ - middle) < least)
                break;
            (slot < middle ? end_ : begin_) = middle;
        }
    }

    // The file grows at its end, so this block is in the segment that was reserved last.
    Block last_block() const {
        Block last = 0;
        for (int slot = begin_; slot < end_; ++slot)
            last = std::max(last, trie_.child(slot).link.block);
        return last;
    }

    // Whether a third of the leaves have split since they were loaded or merged. A few scattered
    // splits would each reserve a segment and leave it empty.
    bool is_growing() const {
        int split = 0;
        for (int slot = begin_; slot < end_; ++slot)
            split += trie_.child(slot).link.version > 0 ? 1 : 0;
        return 3 * split >= end_ - begin_;
    }

private:
    const Trie& trie_;
    int begin_ = 0;
    int end_;
};

Block blocks_after(Block block, Block length) {
    return length - 1 - block % length;
}

NewPage allocate_after(Pager& pager, Block block, Block length) {
    const std::uint64_t last = block + blocks_after(block, length);
    for (std::uint64_t next = block + 1; next <= last && pager.has_blocks(next + 1); ++next) {
        if (NewPage page = allocate_at(pager, static_cast<Block>(next)))
            return page;
    }
    return {};
}

// The blocks after the first stay zeros, which is what an extension leaves after a crash too.
NewPage reserve_segment(Pager& pager, Block length) {
    NewPage first = allocate_at_end(pager);
    for (Block rest = blocks_after(first.page.block(), length); rest > 0; --rest)
        pager.extend();
    return first;
}

}  // namespace

NewPage allocate_leaf_near(const Tree& tree, const Trie& trie, int slot) {
    Pager& pager = tree.pager();
    const Block length = segment_length(tree);
    const Neighbourhood near(trie, slot, static_cast<int>(kNeighbourhood * length));
    if (NewPage page = allocate_after(pager, near.last_block(), length))
        return page;
    // Space comes before order: the file grows only when no block is known to be free.
    if (NewPage page = allocate_free(pager))
        return page;
    const bool reserves = near.is_growing() && pager.has_blocks(std::uint64_t{kSmallFile} * length);
    return reserves ? reserve_segment(pager, length) : allocate_at_end(pager);
}

Room::Room(const Tree& tree, std::span<const Block> reusable, std::size_t extension)
    : pager_(tree.pager()) {
    OMEGA_ASSERT(std::ranges::is_sorted(reusable));
    const Block length = segment_length(tree);
    Vector<std::span<const Block>> segments;
    for (auto first = reusable.begin(); first != reusable.end();) {
        const auto end =
            std::upper_bound(first, reusable.end(), *first + blocks_after(*first, length));
        segments.emplace_back(first, end);
        first = end;
    }
    std::ranges::sort(segments, {}, [](std::span<const Block> free) {
        return std::pair(-std::ssize(free), free.front());
    });

    // New blocks are all in a row, and so better than those of a segment that is much in use.
    for (const std::span<const Block> free : segments) {
        if (4 * free.size() < 3 * std::size_t{length})
            blocks_.insert(blocks_.end(), std::exchange(extension, 0), kNoBlock);
        blocks_.insert(blocks_.end(), free.begin(), free.end());
    }
    blocks_.insert(blocks_.end(), extension, kNoBlock);
    std::ranges::reverse(blocks_);
}

NewPage Room::take() {
    while (!blocks_.empty()) {
        const Block block = blocks_.back();
        blocks_.pop_back();
        if (block == kNoBlock)
            break;
        pager_.note_used(block);
        if (NewPage page = allocate_at(pager_, block))
            return page;
    }
    return allocate_at_end(pager_);
}

}  // namespace omega
