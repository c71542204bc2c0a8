// The part of a bulk load that works in memory: splitting entries from the top down with the
// policy's own rule, and writing each leaf as soon as it is found.
#pragma once

#include "core/page/recycling.h"
#include "core/tree/subtree.h"

namespace omega {

// Gives out the blocks for a bulk load's leaves.
class LeafBlocks {
public:
    virtual ~LeafBlocks() = default;
    // `coming` is a low guess at how many more leaves will follow this one as its neighbours.
    virtual NewPage next(std::size_t coming) = 0;
};

class Partitioner {
public:
    Partitioner(const Tree& tree, LoadHost& host, LeafBlocks& blocks)
        : tree_(tree), layout_(tree.layout()), host_(host), blocks_(blocks) {}

    // Comes first, with the bounds and a sample of all the index's entries.
    void survey(const Bounds& space, const Rows& sample);
    int keys() const { return layout_.keys(); }
    const Scale& scale() const { return scale_; }

    // The policy's split point for the entries that `sample` stands for; by TID if it has one key.
    SplitPoint choose(const Rows& sample, const SplitHistory& history,
                      std::optional<ShareRange> filling = {}) const;
    // Nothing unless the rows fit one leaf.
    std::optional<PageImage> only_leaf(const Rows& rows);
    // Reorders the batch, which must not be empty.
    Subtree load(Batch& batch, const SplitHistory& history) {
        return load_rows(batch, 0, batch.size(), history, 0);
    }

private:
    struct PackedLeaf {
        PageImage image;
        Bounds bounds;
    };

    Subtree load_rows(Batch& batch, std::size_t begin, std::size_t end, const SplitHistory& history,
                      int planned);
    double most_entries(int capacity) const;
    int leaves_for(std::size_t count, int planned) const;
    std::optional<PackedLeaf> try_leaf(const Rows& rows, const SplitHistory& history);
    Subtree write_leaf(PackedLeaf& leaf, std::size_t entries_left);

    const Tree& tree_;
    const Layout& layout_;
    LoadHost& host_;
    LeafBlocks& blocks_;
    Bounds space_;
    Scale scale_;
    int last_capacity_ = kMaxSlots;
    std::uint64_t written_ = 0;
};

// For entries whose sample has one key only: a split point that parts that key from some other.
std::optional<SplitPoint> isolate(const Entry& common, const Bounds& bounds);

}  // namespace omega
