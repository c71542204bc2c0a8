#include "core/tree/ranked_codes.h"

namespace omega {

std::optional<SplitPoint> RankedCodes::boundary(ShareRange shares) {
    const auto total = static_cast<double>(size_);
    const auto most = std::clamp<std::ptrdiff_t>(std::llround(shares.high * total), 1, size_ - 1);
    const auto least = std::clamp<std::ptrdiff_t>(std::llround(shares.low * total), 1, most);
    const std::ptrdiff_t absent = size_ - std::ssize(codes_);
    if (most < absent || codes_.empty())
        return std::nullopt;
    if (least <= absent)
        return SplitPoint::boundary(dimension_, 0);

    const auto first_right = codes_.begin() + (most - absent);
    const auto last_left = codes_.begin() + (least - absent - 1);
    std::nth_element(codes_.begin(), first_right, codes_.end());
    std::nth_element(codes_.begin(), last_left, first_right);
    if (*last_left == *first_right)
        return std::nullopt;
    return SplitPoint::boundary(dimension_, roundest_boundary(*last_left, *first_right));
}

std::pair<SplitPoint, std::ptrdiff_t> RankedCodes::most_even() {
    const std::ptrdiff_t absent = size_ - std::ssize(codes_);
    if (absent > size_ / 2)
        return {SplitPoint::boundary(dimension_, 0), size_ - absent};
    const auto middle = codes_.begin() + (size_ / 2 - absent);
    std::nth_element(codes_.begin(), middle, codes_.end());
    const Code median = *middle;
    const auto below =
        absent + std::count_if(codes_.begin(), middle, [&](Code c) { return c < median; });
    const auto above = std::count_if(middle, codes_.end(), [&](Code c) { return c > median; });
    if (above > below)
        return {SplitPoint::boundary(dimension_, median + 1), above};
    return {SplitPoint::boundary(dimension_, median), below};
}

std::optional<SplitPoint> most_even_split(const SplitRequest& request) {
    std::optional<SplitPoint> best;
    std::ptrdiff_t best_side = 0;
    for (const int dimension : request.queue()) {
        if (const auto [split, side] = RankedCodes(request.rows, dimension).most_even();
            side > best_side) {
            best = split;
            best_side = side;
        }
    }
    return best;
}

}  // namespace omega
