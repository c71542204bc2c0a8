#include "core/key/plane.h"

namespace omega {
namespace {

// Far more than a few roundings lose, and far too little to cost a page.
constexpr double kRounding = 0x1p-46;
// Between these two, a square neither overflows nor loses precision.
constexpr double kLongestGap = 0x1p500;
constexpr double kShortestGap = 0x1p-500;

// NaN gives zero, which is a floor of anything.
double clamped(double gap) {
    return gap > kShortestGap ? std::min(gap, kLongestGap) : 0;
}

double gap(double from, double low, double high) {
    return std::max(clamped(low - from), clamped(from - high));
}

double length(double x, double y) {
    return std::sqrt(x * x + y * y) * (1 - kRounding);
}

}  // namespace

void PlaneMetric::floors(std::span<const Code* const> lows, std::span<const Code* const> highs,
                         std::span<double> floors) const {
    const double x = x_;
    const double y = y_;
    if (!std::isfinite(x) || !std::isfinite(y)) {
        std::fill(floors.begin(), floors.end(), 0);
        return;
    }

    const Code* lefts = lows[0];
    const Code* bottoms = lows[1];
    const Code* rights = highs[dimensions() - 2];
    const Code* tops = highs[dimensions() - 1];
    const auto fill = [&](auto floor_of) {
        for (std::size_t i = 0; i < floors.size(); ++i) {
            floors[i] = floor_of(double_of_code(lefts[i]), double_of_code(bottoms[i]),
                                 double_of_code(rights[i]), double_of_code(tops[i]));
        }
    };
    if (dimensions() == 2) {
        fill([=](double left, double bottom, double right, double top) {
            return length(gap(x, left, right), gap(y, bottom, top));
        });
        return;
    }
    // The distance to a side is worked out from its ends, so its error grows with them. One that
    // is not finite makes the slack infinite or NaN, and the floor zero.
    fill([=, tolerance = tolerance_](double left, double bottom, double right, double top) {
        const double size = std::abs(left) + std::abs(bottom) + std::abs(right) + std::abs(top);
        const double slack = tolerance + size * kRounding;
        return length(gap(x, left - slack, right + slack), gap(y, bottom - slack, top + slack));
    });
}

double PlaneMetric::distance(const Entry& entry) const {
    if (!entry.has_code(first_dimension()))
        return 0;
    SmallVector<const Code*, 4> codes;
    for (int d = 0; d < dimensions(); ++d)
        codes.push_back(&entry.codes[first_dimension() + d]);
    const std::span<const Code* const> columns(codes.data(), codes.size());
    double floor = 0;
    floors(columns, columns, {&floor, 1});
    return floor;
}

}  // namespace omega
