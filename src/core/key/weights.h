// Each dimension's share of a tree's splits.
#pragma once

#include <algorithm>

#include "core/key/entry.h"

namespace omega {

struct Weights {
    // Only their proportions matter. A dimension with 0 takes no splits.
    std::array<float, kMaxDimensions> of = equal();
    // Whether the index's owner chose them. A dimension is then held to its share even where that
    // makes splits less even.
    bool given = false;

    // Those of the first `dimensions` that take splits.
    DimensionMask splitting(int dimensions) const {
        DimensionMask mask = 0;
        for (int d = 0; d < dimensions; ++d)
            mask |= of[d] > 0 ? dimension_bit(d) : 0;
        return mask;
    }

    double share(int dimension, int dimensions) const {
        double total = 0;
        for (int d = 0; d < dimensions; ++d)
            total += of[d];
        return total > 0 ? of[dimension] / total : 0;
    }

    // When a dimension that has had so many turns is due for another; the earliest goes first. This
    // is Sainte-Laguë's rule for seats in a parliament, which stays close to the proportions after
    // any number of turns. Without the half, even the lightest would split once before the heaviest
    // split twice.
    double next_turn(int dimension, int turns) const { return (turns + 0.5) / of[dimension]; }

private:
    static constexpr std::array<float, kMaxDimensions> equal() {
        std::array<float, kMaxDimensions> ones{};
        ones.fill(1);
        return ones;
    }
};

}  // namespace omega
