#include "core/tree/policy.h"

#include <tuple>

namespace omega {
namespace {

struct Trial {
    DirectorySplit division;
    int smaller = 0;
    int straddlers = 0;
};

// Lifts the split point after `fork` to the root. The children below it keep their side. Each other
// child goes where its bounds lie, or, if they straddle the split point, where the trie's order has
// it.
Trial lift(const Trie& trie, int fork) {
    Trial trial{{trie.split_after(fork), {}}};
    const SplitPoint split = trial.division.split;
    const auto [begin, end] = trie.span_of(fork);
    int left = 0;
    for (int slot = 0; slot < trie.size(); ++slot) {
        Side side = slot <= fork ? Side::Left : Side::Right;
        if (slot < begin || slot >= end) {
            const Bounds& bounds = trie.child(slot).bounds;
            // Leaves of one key stand in TID order, so a split by TID parts them cleanly.
            const bool same_key =
                split.kind == SplitPoint::Kind::Tid && bounds == trie.child(fork).bounds;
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
        share = (request.filling->low + request.filling->high) / 2;
    else if (request.growing && arrived.back() == *std::max_element(tids.begin(), tids.end()))
        share = std::max(share, options.fill);  // the heap is growing: the left gets no more

    const auto rank = static_cast<std::size_t>(share * static_cast<double>(tids.size()));
    const auto first_right =
        tids.begin() + std::clamp<std::ptrdiff_t>(rank, 1, std::ssize(tids) - 1);
    std::nth_element(tids.begin(), first_right, tids.end());
    return SplitPoint::tid(*first_right);
}

}  // namespace

DirectorySplit cleanest_split(const Trie& trie, int least) {
    std::optional<Trial> best;
    for (int fork = 0; fork < trie.size() - 1; ++fork) {
        Trial trial = lift(trie, fork);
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
