// Ω-storage (Karlsson and Kersten, 1999).
//
// A bucket keeps its attributes in a queue. It splits on the first one that has an acceptable
// split, which sends 50% ± A of the entries each way, and that attribute goes to the back.
//
// The paper splits on the most significant acceptable bit, which `split = bit` does. If a higher
// bit is still mixed, both halves then span the same range. The default takes instead the
// acceptable boundary with the most trailing zeros: the same cut when the top differing bit is
// acceptable, and still an ordered one when it is not. Four cases lie outside the paper: no split
// is acceptable, a bulk load wants full leaves, keys drift, and the attributes have weights.
#include "core/policy/drift.h"
#include "core/policy/policies.h"
#include "core/tree/ranked_codes.h"

namespace omega {
namespace {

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

class OmegaPolicy final : public Policy {
public:
    Method method() const override { return Method::Omega; }
    bool uses_scale() const override { return false; }

    std::optional<SplitPoint> split_leaf(const SplitRequest& request,
                                         const Options& options) const override {
        const std::optional<SplitPoint> split =
            options.split_by_bit ? bit_split(request, options) : ordered_split(request, options);
        // An uneven split still beats one by TID: it keeps rare keys out of the leaves of a common
        // one.
        return split ? split : most_even_split(request);
    }

    // Drifting keys leave a chain of split points, which must not be cut at its first link.
    DirectorySplit split_directory(const Trie& trie, const Weights& weights) const override {
        return cleanest_split(trie, std::max(std::min(2, trie.size() / 2), trie.size() / 5),
                              weights);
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
            const auto fill = request.weights.given ? weighted_filling_split : filling_split;
            if (const auto split = fill(request, *request.filling, acceptable(options)))
                return split;
        }
        const Drift drift(request);
        const auto is_steady = [&](int dimension) { return !drift.along(dimension); };
        const std::optional<SplitPoint> steady =
            request.weights.given ? first_owed(request, acceptable(options), is_steady)
                                  : first_within(request, acceptable(options), is_steady);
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
            const auto split =
                RankedCodes(request.rows, dimension).boundary({left - 0.04, left + 0.04});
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
            const auto split = RankedCodes(request.rows, dimension).boundary(shares);
            if (split || --tries == 0)
                return split;
        }
        return std::nullopt;
    }

    // A column with one value in three rows of four has no acceptable split, and would never get
    // the share that its weight asks for. So it may split unevenly, though less so in a growing
    // leaf, whose smaller half is a page by itself.
    static std::optional<SplitPoint> owed_split(RankedCodes& codes, const SplitRequest& request,
                                                ShareRange shares) {
        if (const auto split = codes.boundary(shares))
            return split;
        const std::ptrdiff_t least_share = request.growing ? 6 : 16;  // one part in so many
        const auto [split, side] = codes.most_even();
        return side * least_share >= std::ssize(request.rows.tids()) ? std::optional(split)
                                                                     : std::nullopt;
    }

    template <typename Eligible>
    static std::optional<SplitPoint> first_owed(const SplitRequest& request, ShareRange shares,
                                                Eligible eligible) {
        for (const int dimension : request.queue()) {
            if (!eligible(dimension))
                continue;
            RankedCodes codes(request.rows, dimension);
            if (const auto split = owed_split(codes, request, shares))
                return split;
        }
        return std::nullopt;
    }

    // With weights, an attribute yields its turn for the sake of full leaves only among the last
    // few. Higher up, a split in the wrong place wastes half a leaf of many.
    static std::optional<SplitPoint> weighted_filling_split(const SplitRequest& request,
                                                            Filling filling, ShareRange shares) {
        constexpr int kLastLeaves = 4;
        for (const int dimension : request.queue()) {
            RankedCodes codes(request.rows, dimension);
            for (const double leeway : {0.0, 0.02, 0.05}) {
                const ShareRange both = within(shares, filling.shares, leeway);
                if (const auto split = both.low <= both.high ? codes.boundary(both) : std::nullopt)
                    return split;
            }
            if (filling.leaves <= kLastLeaves)
                continue;
            if (const auto split = owed_split(codes, request, shares))
                return split;
        }
        return std::nullopt;
    }

    static ShareRange within(ShareRange shares, ShareRange wanted, double leeway) {
        return {std::max(shares.low, wanted.low - leeway),
                std::min(shares.high, wanted.high + leeway)};
    }

    // Few distinct values seldom have a boundary just where full leaves need one, so the attribute
    // whose turn it is may have to yield to one of the next two. Those that can no longer be split
    // gather at the front of the queue, so in the end it yields to any.
    static std::optional<SplitPoint> filling_split(const SplitRequest& request, Filling filling,
                                                   ShareRange shares) {
        constexpr std::array<std::pair<double, int>, 4> kRounds = {
            {{0, 3}, {0.02, 3}, {0.02, kMaxDimensions}, {0.05, kMaxDimensions}}};
        for (const auto& [leeway, tries] : kRounds) {
            const ShareRange both = within(shares, filling.shares, leeway);
            if (both.low > both.high)
                continue;
            if (const auto split = first_within(
                    request, both, [](int) { return true; }, tries))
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
