#include "pg/scan/ordered_rows.h"

#include "core/index/nearest.h"
#include "pg/scan/heap_prefetch.h"

namespace omega::pg {
namespace {

using OwnedMetrics = Vector<std::unique_ptr<Metric>>;

bool has_argument(const ScanKeyData& key) {
    return (key.sk_flags & SK_ISNULL) == 0;
}

class OrderedRows final : public RowStream {
public:
    OrderedRows(Scan& scan, OwnedMetrics metrics, EntryFilter* filter)
        : scan_(scan),
          descriptor_(scan.descriptor()),
          metrics_(std::move(metrics)),
          filter_(filter) {
        if (!scan.search().claim_whole())
            return;
        RankedSearch ranked{.predicate = &scan.search().predicate(),
                            .memory_bytes = Size{1024} * work_mem};
        if (descriptor_->xs_want_itup)
            ranked.dimensions = scan.schema().returned_dimensions(scan.instructions().needed);
        if (filter != nullptr)
            ranked.dimensions |= filter->dimensions();
        if (reads_visibility())
            ranked.visibility = &scan.visible_entries().map();
        if (metrics_.empty())
            sorted_ = std::make_unique<SortedSearch>(scan.structure(), ranked, scan.schema(),
                                                     scan.sorting(), scan.visible_entries());
        else
            nearest_ = std::make_unique<NearestSearch>(scan.structure(), ranked, metrics_);
    }

    bool next() override {
        const bool index_only = descriptor_->xs_want_itup;
        while (const Neighbour* const found = take()) {
            const DimensionMask marks = index_only ? found->entry.marks : 0;
            if (!scan_.offer(
                    {found->leaf, found->entry.tid, found->sure, found->all_visible, marks}))
                continue;
            if (index_only)
                scan_.set_tuple(found->entry, marks);
            set_distances(*found);
            return true;
        }
        return false;
    }

    void close() override {
        if (sorted_)
            sorted_->close();
    }

private:
    bool reads_visibility() const { return descriptor_->xs_want_itup || filter_ != nullptr; }

    // A rough start has a limit of its own. After it, the rows that were kept are taken once more.
    bool gives_up() {
        if (const RoughStart& start = scan_.search().rough_start(); start.is_under_way())
            return start.is_spent();
        DiscardLimit* const limit = scan_.instructions().discards;
        if (limit == nullptr)
            return false;
        limit->reached = taken_ > limit->kept && taken_ - limit->kept > limit->allowed;
        return limit->reached;
    }

    // Null when none is left, or the scan gives up.
    const Neighbour* take() {
        while (!gives_up()) {
            if (next_coming_ < coming_.size()) {
                ++taken_;
                return &coming_[next_coming_++];
            }
            if (!look_ahead())
                break;
        }
        return nullptr;
    }

    // An entry may cost a leaf, which a LIMIT would waste, so the scan looks only a little way
    // ahead. False at the end.
    bool look_ahead() {
        constexpr std::size_t kRowsPerLookAhead = 4;
        const bool index_only = descriptor_->xs_want_itup;
        coming_.resize(
            index_only ? 1 : std::clamp<Size>(taken_ / kRowsPerLookAhead, 1, kMaxPrefetchedRows));
        const auto end = std::ranges::find_if_not(coming_, [&](Neighbour& next) {
            if (reads_visibility())
                scan_.visible_entries().map().prepare();
            return sorted_ ? sorted_->next(next) : nearest_ && nearest_->next(next);
        });
        coming_.erase(end, coming_.end());
        next_coming_ = 0;
        if (coming_.empty())
            return false;
        if (filter_ != nullptr)
            taken_ += std::erase_if(coming_,
                                    [&](const Neighbour& each) { return filter_->rejects(each); });
        if (coming_.size() > 1) {
            pg_call([&] {
                prefetch_rows(descriptor_->heapRelation, std::span(coming_),
                              [](const Neighbour& each) { return each.entry.tid; });
            });
        }
        return true;
    }

    void set_distances(const Neighbour& found) {
        auto distance = found.distances.begin();
        for (int key = 0; key < descriptor_->numberOfOrderBys; ++key) {
            if (!has_argument(descriptor_->orderByData[key]))
                continue;
            descriptor_->xs_orderbynulls[key] = !distance->has_value();
            descriptor_->xs_orderbyvals[key] = Float8GetDatum(distance->value_or(0));
            ++distance;
        }
    }

    Scan& scan_;
    IndexScanDesc descriptor_;
    OwnedMetrics metrics_;
    EntryFilter* filter_;
    // One of these, or neither if another process of a parallel scan has the search.
    std::unique_ptr<NearestSearch> nearest_;
    std::unique_ptr<SortedSearch> sorted_;
    Vector<Neighbour> coming_;
    std::size_t next_coming_ = 0;
    std::size_t taken_ = 0;
};

}  // namespace

std::unique_ptr<RowStream> open_ordered_rows(Scan& scan, EntryFilter* filter) {
    IndexScanDesc descriptor = scan.descriptor();
    OwnedMetrics metrics;
    for (int key = 0; key < descriptor->numberOfOrderBys; ++key) {
        descriptor->xs_orderbynulls[key] = true;
        if (has_argument(descriptor->orderByData[key]))
            metrics.push_back(scan.schema().metric(descriptor->orderByData[key]));
    }
    descriptor->xs_recheckorderby = !std::ranges::all_of(metrics, &Metric::exact);
    if (metrics.empty() && !scan.instructions().order)
        return nullptr;
    return std::make_unique<OrderedRows>(scan, std::move(metrics), filter);
}

}  // namespace omega::pg
