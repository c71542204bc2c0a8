#include "core/policy/drift.h"

namespace omega {
namespace {

constexpr double kNearlyAll = 0.85;

}  // namespace

// Compares the oldest quarter of the rows with the newest, pair by pair.
Drift::Drift(const SplitRequest& request) : request_(request) {
    constexpr std::size_t kLeastPairs = 6;
    const Rows& rows = request.rows;
    const std::size_t pairs = rows.size() / 4;
    if (!request.growing || pairs < kLeastPairs)
        return;
    for (int d = 0; d < rows.dimensions(); ++d) {
        const std::span<const Code> codes = rows.codes(d);
        int up = 0;
        int down = 0;
        int present = 0;
        for (std::size_t old = 0, young = rows.size() - pairs; old < pairs; ++old, ++young) {
            if (rows.has_code(old, d) && rows.has_code(young, d)) {
                ++present;
                up += codes[young] > codes[old] ? 1 : 0;
                down += codes[young] < codes[old] ? 1 : 0;
            }
        }
        const double needed = std::max<double>(kNearlyAll * present, kLeastPairs);
        rising_ |= up >= needed ? dimension_bit(d) : 0;
        falling_ |= down >= needed ? dimension_bit(d) : 0;
    }
}

bool Drift::is_overdue(int dimension, int steady) const {
    const auto& turns = request_.history.turns;
    // One far outlier stretches the space, and must not cost the dimension the turns that it is
    // owed.
    const Weights& weights = request_.weights;
    const double now = weights.next_turn(steady, turns[steady]);
    if (weights.next_turn(dimension, turns[dimension]) < now)
        return true;
    const auto leaf = static_cast<double>(request_.rows.interval(dimension).extent());
    const auto space = static_cast<double>(request_.space.codes[dimension].extent());
    // With equal weights, this is one halving more than the steady dimension has had.
    return leaf > space * std::exp2(-now * weights.of[dimension] - 0.5);
}

bool Drift::has_passed(SplitPoint split, double share) const {
    const Rows& rows = request_.rows;
    const auto newest =
        static_cast<std::size_t>(std::ceil(share * static_cast<double>(rows.size())));
    std::size_t beyond = 0;
    for (const Code code : rows.codes(split.dimension).last(newest))
        beyond += (code >= split.value) == is_rising(split.dimension) ? 1 : 0;
    return static_cast<double>(beyond) >= kNearlyAll * static_cast<double>(newest);
}

}  // namespace omega
