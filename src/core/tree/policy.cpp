#include "core/tree/policy.h"

#include <tuple>

namespace omega {
namespace {

struct Trial {
    DirectorySplit division;
    int smaller = 0;
    int straddlers = 0;
};

bool agree_in(const Bounds& a, const Bounds& b, DimensionMask dimensions) {
    for (int d = 0; d < a.dimensions(); ++d) {
        if ((dimensions & dimension_bit(d)) != 0 && a.codes[d] != b.codes[d])
            return false;
    }
    return (((a.nulls ^ b.nulls) | (a.apart ^ b.apart)) & dimensions) == 0;
}

// Lifts the split point after `fork` to the root. The children below it keep their side. Each other
// child goes where its bounds lie, or, if they straddle the split point, where the trie's order has
// it.
Trial lift(const Trie& trie, int fork, DimensionMask splitting) {
    Trial trial{{trie.split_after(fork), {}}};
    const SplitPoint split = trial.division.split;
    const auto [begin, end] = trie.span_of(fork);
    int left = 0;
    for (int slot = 0; slot < trie.size(); ++slot) {
        Side side = slot <= fork ? Side::Left : Side::Right;
        if (slot < begin || slot >= end) {
            const Bounds& bounds = trie.child(slot).bounds;
            // Leaves of one key stand in TID order, so a split by TID parts them cleanly.
            const bool same_key = split.kind == SplitPoint::Kind::Tid &&
                                  agree_in(bounds, trie.child(fork).bounds, splitting);
            if (const Side by_bounds = split.side_of(bounds); by_bounds != Side::Both)
                side = by_bounds;
            else if (!same_key)
                ++trial.straddlers;
        }
        trial.division.sides.push_back(side);
        left += side == Side::Left ? 1 : 0;
    }
    trial.smaller = std::min(left, trie.size() - left);
    return trial;
}

SplitPoint split_by_tid(const SplitRequest& request, const Options& options) {
    const std::span<const Tid> arrived = request.rows.tids();
    Vector<Tid> tids(arrived.begin(), arrived.end());
    double share = 0.5;
    if (request.filling)
        share = (request.filling->shares.low + request.filling->shares.high) / 2;
    else if (request.growing && arrived.back() == *std::max_element(tids.begin(), tids.end()))
        share = std::max(share, options.fill);  // the heap is growing: the left gets no more

    const auto rank = static_cast<std::size_t>(share * static_cast<double>(tids.size()));
    const auto first_right =
        tids.begin() + std::clamp<std::ptrdiff_t>(rank, 1, std::ssize(tids) - 1);
    std::nth_element(tids.begin(), first_right, tids.end());
    return SplitPoint::tid(*first_right);
}

}  // namespace

// Without weights, a growing leaf keeps to the papers' rule: the dimension that was used goes to
// the back. Otherwise those go first that are furthest behind their share. That also makes up for
// the split points above a rewritten subtree, which may have favoured some dimensions.
boost::container::static_vector<std::uint8_t, kMaxDimensions> SplitRequest::queue() const {
    boost::container::static_vector<std::uint8_t, kMaxDimensions> order;
    std::copy_if(history.queue.begin(), history.queue.begin() + space.dimensions(),
                 std::back_inserter(order), [&](std::uint8_t d) { return weights.of[d] > 0; });
    if (weights.given || !growing) {
        std::ranges::sort(order, {}, [&](std::uint8_t d) {
            return std::tuple(weights.next_turn(d, history.turns[d]), -weights.of[d], d);
        });
    }
    return order;
}

DirectorySplit cleanest_split(const Trie& trie, int least, const Weights& weights) {
    const DimensionMask splitting = weights.splitting(kMaxDimensions);
    std::optional<Trial> best;
    for (int fork = 0; fork < trie.size() - 1; ++fork) {
        Trial trial = lift(trie, fork, splitting);
        if (trial.smaller >= least && (!best || std::tie(trial.straddlers, best->smaller) <
                                                    std::tie(best->straddlers, trial.smaller)))
            best = std::move(trial);
    }
    if (best)
        return std::move(best->division);

    const int left = trie.size() / 2;
    DirectorySplit halves{trie.split_after(left - 1), Vector<Side>(trie.size(), Side::Right)};
    std::fill_n(halves.sides.begin(), left, Side::Left);
    return halves;
}

SplitPoint choose_split(const Policy& policy, const SplitRequest& request, const Options& options) {
    const std::optional<SplitPoint> split = policy.split_leaf(request, options);
    return split ? *split : split_by_tid(request, options);
}

}  // namespace omega
