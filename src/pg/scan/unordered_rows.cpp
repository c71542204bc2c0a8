// Rows in the order of the index are all over the heap. So once a scan has returned many, it
// gathers several times as many, and returns those in the order of the heap.
#include "pg/scan/unordered_rows.h"

#include "pg/scan/heap_prefetch.h"
#include "pg/scan/matches.h"

namespace omega::pg {
namespace {

constexpr std::size_t kRowsBeforeSorting = 1024;

class UnorderedRows final : public RowStream {
public:
    explicit UnorderedRows(Scan& scan)
        : scan_(scan),
          rough_start_(scan.search().rough_start()),
          index_only_(scan.descriptor()->xs_want_itup),
          matches_(scan.schema().dimensions(),
                   index_only_ ? &scan.visible_entries().map() : nullptr) {}

    bool next() override {
        while (!rough_start_.is_spent() && (!matches_.exhausted() || refill())) {
            if (taken_ >= prefetched_ && !index_only_)
                prefetch_coming_rows();
            ++taken_;
            const Matches::Row row = matches_.take();
            const DimensionMask marks = index_only_ ? matches_.entry_taken().marks(0) : 0;
            if (!scan_.offer({matches_.leaf_of(row), row.tid(), row.sure(),
                              index_only_ && matches_.taken_is_all_visible(), marks}))
                continue;
            if (index_only_)
                scan_.set_tuple(matches_.entry_taken(), marks);
            return true;
        }
        return false;
    }

private:
    // An index-only scan has no use for the order of the heap, and CLUSTER, whose snapshot is not
    // MVCC, wants that of the index. Gathering stops at the end of a part, to leave the others to
    // other workers.
    bool refill() {
        matches_.clear();
        if (!scan_.next_leaf(matches_))
            return false;
        if (index_only_ || !IsMVCCSnapshot(scan_.descriptor()->xs_snapshot))
            return true;
        const std::size_t wanted = rows_to_gather(taken_);
        while (matches_.size() < wanted && !matches_.full() &&
               scan_.search().next_leaf_of_part(matches_)) {
        }
        if (taken_ >= kRowsBeforeSorting)
            matches_.sort_by_heap_block();
        return true;
    }

    void prefetch_coming_rows() {
        const std::span<const Matches::Row> coming = matches_.coming();
        const std::size_t count = std::min({coming.size(), 4 * taken_, kMaxPrefetchedRows});
        prefetched_ = taken_ + count;
        pg_call([&] {
            prefetch_rows(scan_.descriptor()->heapRelation, coming.first(count),
                          &Matches::Row::tid);
        });
    }

    Scan& scan_;
    const RoughStart& rough_start_;
    bool index_only_;
    Matches matches_;
    // Both count from the start of the search.
    std::size_t taken_ = 0;
    std::size_t prefetched_ = 0;
};

}  // namespace

std::size_t rows_to_gather(std::size_t returned) {
    constexpr std::size_t kGrowth = 6;
    if (returned < kRowsBeforeSorting)
        return std::min(returned, 4 * kMaxPrefetchedRows);
    return std::min(kGrowth * returned, Matches::most_rows());
}

std::unique_ptr<RowStream> open_unordered_rows(Scan& scan) {
    return std::make_unique<UnorderedRows>(scan);
}

}  // namespace omega::pg
