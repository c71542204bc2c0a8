#include "core/key/scale.h"

namespace omega {

Scale Scale::of_sample(const Rows& sample, std::size_t points_per_dimension) {
    Vector<Code> points;
    for (int d = 0; d < sample.dimensions(); ++d) {
        Vector<Code> codes = sample.present_codes(d);
        std::sort(codes.begin(), codes.end());
        for (std::size_t i = 1; i <= points_per_dimension; ++i)
            points.push_back(codes.empty() ? 0
                                           : codes[i * codes.size() / (points_per_dimension + 1)]);
    }
    return {sample.dimensions(), std::move(points)};
}

std::size_t Scale::cell(int dimension, Code code) const {
    const std::span<const Code> all = points(dimension);
    return std::upper_bound(all.begin(), all.end(), code) - all.begin();
}

double Scale::share(int dimension, CodeInterval interval, CodeInterval space) const {
    if (interval.empty())
        return 0;
    space.include(interval);
    const std::span<const Code> all = points(dimension);

    // In cells, with codes taken to be uniform inside each.
    const auto position = [&](std::size_t cell, Code code) {
        const Code from = cell == 0 ? space.low : all[cell - 1];
        const Code to = cell == all.size() ? space.high : all[cell];
        const double inside =
            from < to ? static_cast<double>(code - from) / static_cast<double>(to - from) : 0;
        return static_cast<double>(cell) + inside;
    };
    const std::size_t first = std::lower_bound(all.begin(), all.end(), interval.low) - all.begin();
    const double cells =
        position(cell(dimension, interval.high), interval.high) - position(first, interval.low);
    return cells / static_cast<double>(all.size() + 1);
}

}  // namespace omega
