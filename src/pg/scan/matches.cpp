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
    leaves_.clear();
    if (entries_)
        entries_->clear();
    taken_ = 0;
}

void Matches::visit(const Leaf& leaf, const Selection& selection) {
    Assert(!full() && (!entries_ || rows_.empty()));
    const std::size_t first = rows_.size();
    rows_.resize(first + selection.possible.count());
    Row* row = rows_.data() + first;
    selection.possible.for_each([&](int slot) {
        *row++ = {leaf.tid(slot), leaves_.size(), selection.sure.test(slot)};
    });
    leaves_.push_back(leaf.state());
    if (!entries_)
        return;

    leaf.read_codes(selection.possible, *entries_);
    Mask slots = selection.possible;
    map_->narrow(leaf, slots);
    const auto count = static_cast<int>(rows_.size());
    all_visible_ = Mask::all(count);
    if (slots.count() < count) {
        int next = 0;
        all_visible_ = Mask::none(count);
        selection.possible.for_each([&](int slot) { all_visible_.set(next++, slots.test(slot)); });
    }
}

void Matches::sort_by_heap_block() {
    Assert(!entries_);
    boost::sort::spreadsort::integer_sort(
        rows_.begin(), rows_.end(),
        [](Row row, unsigned shift) { return tid_block(row.tid()) >> shift; },
        [](Row a, Row b) { return tid_block(a.tid()) < tid_block(b.tid()); });
}

}  // namespace omega::pg
