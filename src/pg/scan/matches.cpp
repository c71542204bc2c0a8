#include "pg/scan/matches.h"

#include <boost/sort/spreadsort/integer_sort.hpp>

extern "C" {
#include "miscadmin.h"
}

namespace omega::pg {

Matches::Matches(int dimensions, VisibilityMap* map) : map_(map) {
    if (map != nullptr)
        entries_.emplace(dimensions);
}

std::size_t Matches::most_rows() {
    constexpr std::size_t kMostSorted = 1 << 21;  // a sort cannot be interrupted
    // A vector that grows holds up to twice what it needs.
    return std::min(std::size_t{1024} * work_mem / (2 * sizeof(Row)), kMostSorted);
}

void Matches::clear() {
    rows_.clear();
    if (entries_)
        entries_->clear();
    taken_ = 0;
}

void Matches::visit(const Leaf& leaf, const Selection& selection) {
    Mask all_visible = selection.possible;
    if (entries_) {
        map_->narrow(leaf, all_visible);
        leaf.read(selection.possible, *entries_);
    }
    const std::size_t first = rows_.size();
    rows_.resize(first + selection.possible.count());
    Row* row = rows_.data() + first;
    selection.possible.for_each([&](int slot) {
        *row++ = {leaf.tid(slot), selection.sure.test(slot), all_visible.test(slot)};
    });
}

void Matches::sort_by_heap_block() {
    boost::sort::spreadsort::integer_sort(
        rows_.begin(), rows_.end(),
        [](Row row, unsigned shift) { return tid_block(row.tid()) >> shift; },
        [](Row a, Row b) { return tid_block(a.tid()) < tid_block(b.tid()); });
}

}  // namespace omega::pg
