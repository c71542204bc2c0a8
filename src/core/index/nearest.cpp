#include "core/index/nearest.h"

namespace omega {
namespace {

Rank rank_of(std::optional<double> distance) {
    return distance ? code_of_double(*distance + 0.0) : kLastRank;  // the sum turns -0 into 0
}

bool is_nearer(const Neighbour& a, const Neighbour& b) {
    return std::ranges::lexicographical_compare(a.distances, b.distances, {}, rank_of, rank_of);
}

constexpr auto kIsFarther = [](const auto& a, const auto& b) { return is_nearer(*b, *a); };

class FloorOrder final : public Order {
public:
    explicit FloorOrder(const Metric& metric) : metric_(metric), first_(metric.first_dimension()) {}

    void rank(const Directory& directory, const Mask& slots, Rank* ranks) const override {
        CodeArrays lows;
        CodeArrays highs;
        for (int d = first_; d < first_ + metric_.dimensions(); ++d) {
            lows.push_back(directory.lows(d));
            highs.push_back(directory.highs(d));
        }
        PerSlot<double> floors;
        metric_.floors({lows.data(), lows.size()}, {highs.data(), highs.size()},
                       std::span(floors).first(directory.count()));
        slots.for_each([&](int slot) {
            if ((directory.apart()[slot] & dimension_bit(first_)) != 0)
                *ranks++ = rank_of(0);
            else
                *ranks++ = lows[0][slot] > highs[0][slot] ? kLastRank : rank_of(floors[slot]);
        });
    }

    void rank(const Leaf& leaf, const Mask& slots, Rank* ranks) const override {
        const std::size_t count = slots.count();
        const HostArray<Code> codes = make_host_array<Code>(count * metric_.dimensions());
        CodeArrays arrays;
        for (int k = 0; k < metric_.dimensions(); ++k) {
            const LeafColumn column = leaf.column(first_ + k);
            Code* to = codes.get() + k * count;
            arrays.push_back(to);
            slots.for_each([&](int slot) { *to++ = column.code(slot); });
        }
        PerSlot<double> floors;
        metric_.floors({arrays.data(), arrays.size()}, {arrays.data(), arrays.size()},
                       std::span(floors).first(count));

        const LeafColumn flags = leaf.column(first_);
        const double* floor = floors.data();
        slots.for_each([&](int slot) {
            Rank rank = rank_of(*floor++);
            if (flags.flag(ColumnPacking::kHasAbsent, slot))
                rank = flags.flag(ColumnPacking::kHasMarks, slot) ? rank_of(0) : kLastRank;
            *ranks++ = rank;
        });
    }

private:
    using CodeArrays = SmallVector<const Code*, 6>;

    const Metric& metric_;
    int first_;
};

}  // namespace

NearestSearch::NearestSearch(Structure& structure, RankedSearch search, Metrics metrics)
    : metrics_(metrics), order_(std::make_unique<FloorOrder>(*metrics.front())) {
    search.order = order_.get();
    for (const std::unique_ptr<Metric>& metric : metrics)
        search.dimensions |= first_dimensions(metric->dimensions()) << metric->first_dimension();
    cursor_ = structure.open_ranked_cursor(search);
}

// With one metric a tie may be returned at once. With more, all that tie must be known first.
bool NearestSearch::has_rival(const Neighbour& neighbour) {
    return cursor_->has_next(neighbour.rank - (metrics_.size() == 1 ? 1 : 0));
}

void NearestSearch::measure(Neighbour& neighbour) const {
    neighbour.distances.clear();
    for (const std::unique_ptr<Metric>& metric : metrics_) {
        if (neighbour.entry.is_null(metric->first_dimension()))
            neighbour.distances.emplace_back();
        else
            neighbour.distances.emplace_back(metric->distance(neighbour.entry));
    }
    neighbour.rank = rank_of(neighbour.distances.front());
}

bool NearestSearch::next(Neighbour& found) {
    while (held_.empty() ? cursor_->has_next() : has_rival(*held_.front())) {
        cursor_->take(found);
        measure(found);
        if ((held_.empty() || !is_nearer(*held_.front(), found)) && !has_rival(found))
            return true;
        held_.push_back(std::make_unique<Neighbour>(found));
        std::ranges::push_heap(held_, kIsFarther);
    }
    if (held_.empty())
        return false;
    std::ranges::pop_heap(held_, kIsFarther);
    found = *held_.back();
    held_.pop_back();
    return true;
}

}  // namespace omega
