#include "core/advice/trial_tree.h"

#include <cmath>

#include "core/policy/policies.h"

namespace omega::advice {
namespace {

constexpr double kRowsInCell = 16;
// Fewer rows would give bounds far tighter than those of a real leaf.
constexpr std::size_t kRowsForBounds = 40;
constexpr std::size_t kRowsForSplit = 128;

Vector<int> heaviest_first(const Design& design) {
    Vector<int> attributes;
    for_each_attribute(design.keys, [&](int key) {
        if (design.weights[key] > 0)
            attributes.push_back(key);
    });
    std::ranges::sort(attributes, {},
                      [&](int key) { return std::pair(-design.weights[key], key); });
    return attributes;
}

}  // namespace

TrialTree::TrialTree(const Workload& workload, const Design& design, const AttributeSet& searched,
                     double leaves)
    : workload_(workload),
      splitting_(heaviest_first(design)),
      batch_(static_cast<int>(splitting_.size())) {
    OMEGA_ASSERT(splitting_.size() <= kMaxDimensions);
    for_each_attribute(searched, [&](int attribute) {
        place_in_box_[attribute] = static_cast<int>(searched_.size());
        searched_.push_back(attribute);
    });
    bounds_.resize(searched_.size());
    options_.weights.given = true;
    std::ranges::transform(splitting_, options_.weights.of.begin(),
                           [&](int attribute) { return design.weights[attribute]; });

    // The sample is in random order, so its first rows are a sample too.
    Vector<Place> rows = all_rows(workload);
    if (const Test* const predicate = design.predicate)
        keep_rows_in(predicate->accepted, workload.attributes[predicate->attribute], rows);
    constexpr double kEnoughRows = 4096;
    const double used =
        std::min(static_cast<double>(rows.size()), std::max(kEnoughRows, leaves * kRowsInCell));
    rows.resize(static_cast<std::size_t>(used));
    rows_in_cell_ = std::max(used / leaves, kRowsInCell / 2);
    leaves_in_cell_ = std::max(1.0, leaves * rows_in_cell_ / std::max(1.0, used));

    batch_.reserve(rows.size());
    for (const Place row : rows) {
        Entry entry;
        entry.tid = row;
        for (std::size_t d = 0; d < splitting_.size(); ++d)
            entry.codes[d] = workload.attributes[splitting_[d]].places[row].begin;
        batch_.append(entry);
    }
    cut(0, rows.size(), {},
        Box(searched_.size(), Stretch{0, static_cast<Place>(workload.sample_rows)}));
}

// `box` has the bounds of the nearest part above that had enough rows, less what later splits cut
// off.
void TrialTree::cut(std::size_t begin, std::size_t end, const SplitHistory& history, Box box) {
    const std::size_t count = end - begin;
    std::optional<SplitPoint> split;
    if (static_cast<double>(count) > M_SQRT2 * rows_in_cell_ && !splitting_.empty()) {
        const Rows sample = batch_.rows(begin, begin + std::min(count, kRowsForSplit));
        split = omega_policy().split_leaf(
            {sample, history, Scale(), Bounds(batch_.dimensions()), options_.weights}, options_);
    }
    const std::size_t middle = split ? batch_.partition(begin, end, *split) : end;
    if (count >= kRowsForBounds && std::min(middle - begin, end - middle) < kRowsForBounds) {
        for (std::size_t i = 0; i < box.size(); ++i)
            box[i] = extent(searched_[i], begin, end);
    }
    if (!split) {
        for (std::size_t i = 0; i < box.size(); ++i)
            bounds_[i].push_back(box[i]);
        sizes_.push_back(static_cast<Place>(count));
        return;
    }

    const int attribute = splitting_[split->dimension];
    Box left = box;
    if (const std::size_t i = place_in_box_[attribute]; i < box.size() && searched_[i] == attribute)
        left[i].end = box[i].begin = extent(attribute, begin, middle).end;
    const SplitHistory next = history.after(*split, batch_.dimensions());
    cut(begin, middle, next, std::move(left));
    cut(middle, end, next, std::move(box));
}

Stretch TrialTree::extent(int attribute, std::size_t begin, std::size_t end) const {
    const std::span<const Stretch> places = workload_.attributes[attribute].places;
    Stretch all{UINT16_MAX, 0};
    for (const Tid row : batch_.rows(begin, end).tids())
        all = {std::min(all.begin, places[row].begin), std::max(all.end, places[row].end)};
    return all;
}

void TrialTree::narrow(const Cut& cut) {
    // Through spans and without branches, the compiler makes vector loops of these.
    const std::span<const Stretch> bounds = bounds_[place_in_box_[cut.attribute]];
    met_.assign(bounds.size(), 0);
    const std::span met(met_);
    const std::span reached(reached_);
    for (const Stretch stretch : cut.stretches) {
        for (std::size_t cell = 0; cell < bounds.size(); ++cell)
            met[cell] |= static_cast<Place>(bounds[cell].meets(stretch));
    }
    for (std::size_t cell = 0; cell < bounds.size(); ++cell)
        reached[cell] *= met[cell];

    // Below the cells, each dimension is taken to get its share of the remaining splits.
    if (const auto found = std::ranges::find(splitting_, cut.attribute);
        found != splitting_.end()) {
        const double share = options_.weights.share(static_cast<int>(found - splitting_.begin()),
                                                    batch_.dimensions());
        const double cells = static_cast<double>(sizes_.size());
        share_within_ *=
            std::min(1.0, std::pow(leaves_in_cell_, -share) + cut.share * std::pow(cells, share));
    }
}

double TrialTree::share_reached(double least) const {
    const int rows = std::accumulate(reached_.begin(), reached_.end(), 0);
    return std::max(least, rows * share_within_ / std::max<double>(1, batch_.size()));
}

TrialTree::Shares TrialTree::shares_read(const Probe& probe) {
    reached_ = sizes_;
    share_within_ = 1;
    for (const Cut& cut : probe.cuts)
        narrow(cut);
    const double all = share_reached(probe.matches / workload_.rows);
    for (const Cut& cut : probe.first_rows)
        narrow(cut);
    return {all, share_reached(0)};
}

}  // namespace omega::advice
