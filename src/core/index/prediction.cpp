#include "core/index/prediction.h"

namespace omega {

// Until they have been measured, each dimension is taken to have had its share of the splits.
double extent_of(const IndexShape& index, int dimension) {
    const double extent = index.profile.extents[dimension];
    return extent > 0 ? extent
                      : std::pow(std::max(1.0, index.leaves),
                                 -index.weights.share(dimension, index.dimensions));
}

Prediction predict(const IndexShape& index, std::span<const Reach> query, double selectivity) {
    double leaf_share = 1;
    double segment_share = 1;
    for (const Reach& reach : query) {
        const double extent = extent_of(index, reach.dimension);
        // A segment is a region too, of so many leaves that this side is `growth` times longer.
        const double growth =
            std::pow(index.segment_pages, index.weights.share(reach.dimension, index.dimensions));
        leaf_share *= std::min(1.0, extent * reach.intervals + reach.selectivity);
        segment_share *= std::min(1.0, extent * growth * reach.intervals + reach.selectivity);
    }
    // The product is too small where dimensions are correlated, but the matches must be somewhere.
    const double leaves = std::max({1.0, index.leaves * leaf_share, index.leaves * selectivity});
    const double segments =
        index.leaves * std::max(segment_share, selectivity) / index.segment_pages;
    return {leaves, std::clamp(segments, 1.0, leaves)};
}

}  // namespace omega
