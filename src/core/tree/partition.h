// The part of a bulk load that works in memory: splitting entries from the top down with the
// policy's own rule, and handing on each leaf as soon as it is found.
#pragma once

#include "core/assert.h"
#include "core/tree/subtree.h"

namespace omega {

class Partitioner {
public:
    Partitioner(const Tree& tree, PageSink& sink)
        : tree_(tree), layout_(tree.layout()), sink_(sink) {}

    // Comes first, with the bounds and a sample of all the index's entries.
    void survey(const Bounds& space, const Rows& sample);
    // Or this does, with a scale that is known.
    void adopt(const Bounds& space, Scale scale) {
        space_ = space.first(layout_.keys());
        scale_ = std::move(scale);
    }
    int keys() const { return layout_.keys(); }
    const Scale& scale() const { return scale_; }

    // The policy's split point for the entries that `sample` stands for; by TID if it has one key.
    SplitPoint choose(const Rows& sample, const SplitHistory& history,
                      std::optional<Filling> filling = {}) const;
    // For entries whose sample has one key only: a split point that parts that key from some other.
    std::optional<SplitPoint> isolate(const Entry& common, const Bounds& bounds) const;
    // Nothing unless the rows fit one leaf.
    std::optional<PageImage> only_leaf(const Rows& rows);
    // Reorders the batch, which must not be empty.
    Subtree load(Batch& batch, const SplitHistory& history) {
        OMEGA_ASSERT(batch.size() > 0);
        return load_rows(batch, 0, batch.size(), history, 0);
    }
    Subtree join(Subtree left, SplitPoint split, Subtree right) const {
        return omega::join(layout_, sink_, std::move(left), split, std::move(right));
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

    const Tree& tree_;
    const Layout& layout_;
    PageSink& sink_;
    Bounds space_;
    Scale scale_;
    int last_capacity_ = kMaxSlots;
};

}  // namespace omega
