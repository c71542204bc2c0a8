// Ω-storage (Karlsson and Kersten, 1999).
//
// A bucket keeps its attributes in a queue. It splits on the first one that has an acceptable
// split, which sends 50% ± A of the entries each way, and that attribute goes to the back.
//
// The paper splits on the most significant acceptable bit, which `split = bit` does. If a higher
// bit is still mixed, both halves then span the same range. The default takes instead the
// acceptable boundary with the most trailing zeros: the same cut when the top differing bit is
// acceptable, and still an ordered one when it is not. Three cases lie outside the paper: no split
// is acceptable, a bulk load wants full leaves, and keys drift.
#include "core/policy/drift.h"
#include "core/policy/policies.h"

namespace omega {
namespace {

// The codes of one dimension by rank. Absent ones rank first.
class Ranks {
public:
    Ranks(const Rows& rows, int dimension)
        : dimension_(dimension),
          size_(std::ssize(rows.tids())),
          codes_(rows.present_codes(dimension)) {}

    // The roundest boundary that sends a share within `shares` left.
    std::optional<SplitPoint> boundary(ShareRange shares) {
        const auto total = static_cast<double>(size_);
        const auto most =
            std::clamp<std::ptrdiff_t>(std::llround(shares.high * total), 1, size_ - 1);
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

    // The boundary whose smaller side is largest, and that side's size: 0 if all codes are equal.
    std::pair<SplitPoint, std::ptrdiff_t> most_even() {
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

private:
    int dimension_;
    std::ptrdiff_t size_;
    Vector<Code> codes_;
};

std::optional<SplitPoint> acceptable_bit(const Rows& rows, int dimension, ShareRange shares) {
    const std::span<const Code> codes = rows.codes(dimension);
    Code mixed = 0;
    for (const Code code : codes)
        mixed |= code ^ codes.front();
    for (; mixed != 0; mixed ^= std::bit_floor(mixed)) {
        const Code bit = std::bit_floor(mixed);
        const auto zeros =
            std::count_if(codes.begin(), codes.end(), [&](Code c) { return (c & bit) == 0; });
        const double share = static_cast<double>(zeros) / static_cast<double>(codes.size());
        if (shares.low <= share && share <= shares.high)
            return SplitPoint::bit(dimension, std::countr_zero(bit));
    }
    return std::nullopt;
}

// An uneven split still beats one by TID: it keeps rare keys out of the leaves of a common one.
std::optional<SplitPoint> most_even_split(const SplitRequest& request) {
    std::optional<SplitPoint> best;
    std::ptrdiff_t best_side = 0;
    for (const int dimension : request.queue()) {
        if (const auto [split, side] = Ranks(request.rows, dimension).most_even();
            side > best_side) {
            best = split;
            best_side = side;
        }
    }
    return best;
}

class OmegaPolicy final : public Policy {
public:
    Method method() const override { return Method::Omega; }
    bool uses_scale() const override { return false; }

    std::optional<SplitPoint> split_leaf(const SplitRequest& request,
                                         const Options& options) const override {
        const std::optional<SplitPoint> split =
            options.split_by_bit ? bit_split(request, options) : ordered_split(request, options);
        return split ? split : most_even_split(request);
    }

    // Drifting keys leave a chain of split points, which must not be cut at its first link.
    DirectorySplit split_directory(const Trie& trie) const override {
        return cleanest_split(trie, std::max(std::min(2, trie.size() / 2), trie.size() / 5));
    }

    bool packs(double fill, bool /*clear*/) const override { return fill < 0.4; }

private:
    static ShareRange acceptable(const Options& options) {
        return {0.5 - options.acceptance, 0.5 + options.acceptance};
    }

    static std::optional<SplitPoint> bit_split(const SplitRequest& request,
                                               const Options& options) {
        for (const int dimension : request.queue()) {
            if (const auto split = acceptable_bit(request.rows, dimension, acceptable(options)))
                return split;
        }
        return std::nullopt;
    }

    static std::optional<SplitPoint> ordered_split(const SplitRequest& request,
                                                   const Options& options) {
        if (request.filling) {
            if (const auto split = filling_split(request, *request.filling, acceptable(options)))
                return split;
        }
        const Drift drift(request);
        const std::optional<SplitPoint> steady = first_within(
            request, acceptable(options), [&](int dimension) { return !drift.along(dimension); });
        const std::optional<SplitPoint> drifting =
            first_within(request, acceptable(options), [&](int dimension) {
                return drift.along(dimension) &&
                       (!steady || drift.is_overdue(dimension, steady->dimension));
            });
        if (!drifting)
            return steady;

        // The side that keys have left behind gets no more, so it may as well be full.
        for (const double share : {options.fill, 0.5 + options.acceptance}) {
            const int dimension = drifting->dimension;
            const double left = drift.is_rising(dimension) ? share : 1 - share;
            const auto split = Ranks(request.rows, dimension).boundary({left - 0.04, left + 0.04});
            if (share > 0.5 && split && drift.has_passed(*split, (1 - share) / 2))
                return split;
        }
        return drifting;
    }

    // Tries no more than `tries` of the eligible dimensions.
    template <typename Eligible>
    static std::optional<SplitPoint> first_within(const SplitRequest& request, ShareRange shares,
                                                  Eligible eligible, int tries = kMaxDimensions) {
        for (const int dimension : request.queue()) {
            if (!eligible(dimension))
                continue;
            const auto split = Ranks(request.rows, dimension).boundary(shares);
            if (split || --tries == 0)
                return split;
        }
        return std::nullopt;
    }

    // Few distinct values seldom have a boundary just where full leaves need one, so the attribute
    // whose turn it is may have to yield to one of the next two.
    static std::optional<SplitPoint> filling_split(const SplitRequest& request, ShareRange filling,
                                                   ShareRange shares) {
        for (const double leeway : {0.0, 0.02, 0.05}) {
            const ShareRange both{std::max(shares.low, filling.low - leeway),
                                  std::min(shares.high, filling.high + leeway)};
            if (both.low > both.high)
                continue;
            if (const auto split = first_within(
                    request, both, [](int) { return true; }, 3))
                return split;
        }
        return std::nullopt;
    }
};

}  // namespace

const Policy& omega_policy() {
    static const OmegaPolicy policy;
    return policy;
}

}  // namespace omega
