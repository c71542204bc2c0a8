#include "core/tree/partition.h"

#include "core/tree/ranked_codes.h"

namespace omega {
namespace {

// A split point that does not aim at full leaves is chosen on no more entries than this.
constexpr std::size_t kSplitSample = 1024;
// With this many leaves or fewer to go, split points aim at full leaves.
constexpr int kFillingLeaves = 24;
// A leaf may be this much fuller than asked, rather than become two.
constexpr double kFillTolerance = 0.09;

std::optional<Filling> filling(int leaves) {
    constexpr double kLeeway = 0.008;
    if (leaves == 0)
        return std::nullopt;
    const double even = std::floor(leaves / 2.0) / leaves;
    return Filling{{even - kLeeway, even + kLeeway}, leaves};
}

bool is_lopsided(SplitPoint split, const Rows& rows) {
    constexpr std::size_t kLeastShare = 16;  // one part in so many
    const std::span<const Code> codes = rows.codes(split.dimension);
    const std::size_t left = std::ranges::count_if(codes, [&](Code c) { return c < split.value; });
    return split.kind == SplitPoint::Kind::Boundary && split.value > 0 &&
           std::min(left, rows.size() - left) * kLeastShare < rows.size();
}

}  // namespace

std::optional<SplitPoint> Partitioner::isolate(const Entry& common, const Bounds& bounds) const {
    for (int d = 0; d < keys(); ++d) {
        if (tree_.options().weights.of[d] == 0)
            continue;
        const CodeInterval codes = bounds.codes[d];
        if (!codes.empty() && bounds.has_absent(d))
            return SplitPoint::boundary(d, 0);
        if (codes.extent() > 0)
            return SplitPoint::boundary(d, std::max(common.codes[d], codes.low + 1));
    }
    return std::nullopt;
}

void Partitioner::survey(const Bounds& space, const Rows& sample) {
    space_ = space.first(layout_.keys());
    const std::size_t points = max_scale_points(layout_);
    if (tree_.policy().uses_scale() && sample.size() > points)
        scale_ = Scale::of_sample(sample.sample(32 * points).rows(), points);
}

SplitPoint Partitioner::choose(const Rows& sample, const SplitHistory& history,
                               std::optional<Filling> filling) const {
    const SplitRequest request{sample, history, scale_, space_, tree_.options().weights,
                               false,  filling};
    const SplitPoint split = choose_split(tree_.policy(), request, tree_.options());
    // Halvings of heavy-tailed codes part off a few entries each. The trie would be one long chain,
    // and the directory as high as that is long. So a dimension gets only its first such split.
    if (history.turns[split.dimension] > 0 && is_lopsided(split, sample))
        return most_even_split(request).value_or(split);
    return split;
}

std::optional<PageImage> Partitioner::only_leaf(const Rows& rows) {
    std::optional<PackedLeaf> leaf = try_leaf(rows, {});
    return leaf ? std::optional(std::move(leaf->image)) : std::nullopt;
}

// `planned` is the number of leaves that the split above meant these rows for, or 0.
Subtree Partitioner::load_rows(Batch& batch, std::size_t begin, std::size_t end,
                               const SplitHistory& history, int planned) {
    tree_.pager().yield();
    const Rows rows = batch.rows(begin, end);
    if (std::optional<PackedLeaf> leaf = try_leaf(rows, history)) {
        const Link link =
            sink_.add_leaf(std::move(leaf->image), (batch.size() - end) / last_capacity_);
        return {1, Trie({link, std::move(leaf->bounds)})};
    }

    const int leaves = leaves_for(rows.size(), planned);
    const std::optional<Filling> shares = filling(leaves);
    const auto choose_on = [&](const Rows& sample) {
        const SplitPoint split = choose(sample, history, shares);
        return split.kind == SplitPoint::Kind::Tid
                   ? isolate(sample.entry(0), rows.bounds()).value_or(split)
                   : split;
    };
    const SplitPoint split = shares ? choose_on(rows) : choose_on(rows.sample(kSplitSample).rows());
    const std::size_t middle = batch.partition(begin, end, split);
    const SplitHistory next = history.after(split, keys());
    Subtree left = load_rows(batch, begin, middle, next, leaves / 2);
    return join(std::move(left), split, load_rows(batch, middle, end, next, leaves - leaves / 2));
}

double Partitioner::most_entries(int capacity) const {
    return std::max(1.0, capacity * std::min(1.0, tree_.options().fill + kFillTolerance));
}

// How many leaves so many entries should become, or 0 if that is too many to aim at full ones. A
// leaf's capacity is known only once it is packed, so that of the last leaf serves as a guess. The
// guess varies, so the number that was `planned` is not exceeded while the entries still fit it.
int Partitioner::leaves_for(std::size_t count, int planned) const {
    const auto entries = static_cast<double>(count);
    const double aim = std::min(tree_.options().fill, 1 - kFillTolerance / 3) * last_capacity_;
    double leaves = std::ceil(entries / aim);
    if (entries <= planned * most_entries(last_capacity_))
        leaves = std::min<double>(leaves, planned);
    return leaves > kFillingLeaves ? 0 : std::max(2, static_cast<int>(leaves));
}

std::optional<Partitioner::PackedLeaf> Partitioner::try_leaf(const Rows& rows,
                                                             const SplitHistory& history) {
    const auto count = static_cast<double>(rows.size());
    if (count > 1.5 * most_entries(last_capacity_))
        return std::nullopt;
    const Spread spread(rows);
    const Packing packing = spread.pack(layout_, 0);
    if (count > most_entries(packing.capacity))
        return std::nullopt;
    last_capacity_ = packing.capacity;
    return PackedLeaf{leaf_image(layout_, {}, rows, packing, history), spread.bounds(layout_)};
}

}  // namespace omega
