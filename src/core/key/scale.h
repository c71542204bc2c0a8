// Quantiles of each dimension, which turn skewed codes into evenly spread positions.
#pragma once

#include "core/key/batch.h"

namespace omega {

class Scale {
public:
    Scale() = default;
    // `points` holds the same number of ascending codes for each dimension in turn.
    Scale(int dimensions, Vector<Code> points)
        : per_dimension_(points.size() / dimensions), points_(std::move(points)) {}
    static Scale of_sample(const Rows& sample, std::size_t points_per_dimension);

    std::span<const Code> all_points() const { return points_; }
    std::span<const Code> points(int dimension) const {
        return all_points().subspan(dimension * per_dimension_, per_dimension_);
    }

    // The number of points at or below `code`: an order-preserving hash.
    std::size_t cell(int dimension, Code code) const;
    // The estimated share of entries in `interval`. `space` holds every code of the dimension.
    double share(int dimension, CodeInterval interval, CodeInterval space) const;

private:
    std::size_t per_dimension_ = 0;
    Vector<Code> points_;
};

}  // namespace omega
