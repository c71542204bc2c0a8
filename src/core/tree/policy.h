// Bounds decide what a search reads. A policy decides only where an entry goes, so no answer of a
// policy can make a result wrong.
#pragma once

#include <boost/container/static_vector.hpp>
#include <optional>

#include "core/index/structure.h"

namespace omega {

// The share of a set of entries that goes left.
struct ShareRange {
    double low = 0;
    double high = 1;
};

// In the last levels of a bulk load, the shares that leave the fewest leaves.
struct Filling {
    ShareRange shares;
    int leaves;  // that the entries are to become
};

struct SplitRequest {
    Rows rows;  // two or more: a leaf's entries, or a sample of a bulk load's
    const SplitHistory& history;
    const Scale& scale;   // empty unless the policy uses one and the bulk load had enough entries
    const Bounds& space;  // of the whole index, in its key dimensions
    const Weights& weights;
    // The rows are a full leaf's, in their order of arrival.
    bool growing = false;
    std::optional<Filling> filling{};

    // The dimensions that take splits, beginning with the one whose turn it is. Inserts, builds and
    // VACUUM all go by this.
    boost::container::static_vector<std::uint8_t, kMaxDimensions> queue() const;
};

struct DirectorySplit {
    SplitPoint split;
    Vector<Side> sides;  // Left or Right for each child
};

class Policy {
public:
    virtual ~Policy() = default;

    virtual Method method() const = 0;
    virtual bool uses_scale() const = 0;

    // A split point with entries on both sides. Nothing only if no dimension of the queue tells
    // two rows apart.
    virtual std::optional<SplitPoint> split_leaf(const SplitRequest& request,
                                                 const Options& options) const = 0;
    virtual DirectorySplit split_directory(const Trie& trie, const Weights& weights) const = 0;
    // Buddies, the two sides of one split point, always merge when they fit a page. This says
    // whether a leaf so full may also be packed together with a neighbour that is not its buddy.
    // `clear` says that their joint bounds would meet no sibling's.
    virtual bool packs(double fill, bool clear) const = 0;
};

// Of the trie's split points that leave at least `least` children on each side, the one that cuts
// through the fewest children's bounds, and then the most even.
DirectorySplit cleanest_split(const Trie& trie, int least, const Weights& weights);

// The policy's split point, or one by TID where it has none.
SplitPoint choose_split(const Policy& policy, const SplitRequest& request, const Options& options);

}  // namespace omega
