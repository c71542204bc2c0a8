#include "pg/aggregate/leaf_rows.h"

#include "pg/types/scalar.h"

extern "C" {
#include "executor/executor.h"
#include "utils/datum.h"
}

namespace omega::pg {

const DecodedColumn& LeafRows::use(int column) {
    if (!columns_[column]) {
        const ContextScope scope(memory_);
        columns_[column] = std::make_unique<DecodedColumn>();
        used_.push_back(column);
    }
    return *columns_[column];
}

void LeafRows::visit(const Leaf& leaf, const Selection& selection) {
    slots_.assign(selection.possible);
    bool has_marks = false;
    for (const int column : used_) {
        const LeafColumn stored = leaf.column(schema().first_dimension(column));
        columns_[column]->read(stored, slots_, rows_);
        has_marks |= stored.has(ColumnPacking::kHasMarks);
    }
    if (has_marks) {
        const ContextScope scope(memory_);
        any_inexact_ = true;
        tids_.resize(rows_ + slots_.rows());
        slots_.for_each([&](int row, int slot) { tids_[rows_ + row] = leaf.tid(slot); });
    }
}

// The leaves so far show how many bodies will be read. To fetch all of them ahead takes as long as
// to wait for a few.
void LeafRows::expect(const LeafHint& leaf) {
    constexpr std::uint64_t kBodiesPerWait = 48;
    bool needs_bodies = false;
    for (const int column : used_) {
        leaf.prefetch_arrays(schema().first_dimension(column));
        needs_bodies |= leaf.has_tails_in_bodies(schema().first_dimension(column));
    }
    slots_expected_ += leaf.count();
    if (needs_bodies && entries_ * kBodiesPerWait > slots_expected_)
        leaf.prefetch_bodies();
}

void LeafRows::set_inexact_aside() {
    for (const int column : used_) {
        const Flags marks = columns_[column]->marks();
        for (int row = 0; row < chunk_.rows() && marks != nullptr; ++row) {
            if (marks[row] != 0 && chunk_.wants(visible(), row))
                chunk_.set_aside(row);
        }
    }
}

bool LeafRows::add_leaf() {
    const Mask* const found = scan_.next_visible(*this);
    if (found == nullptr)
        return false;
    if (!all_visible_ || found->count() < slots_.rows()) {
        if (std::exchange(all_visible_, false))
            std::fill_n(visible_.begin(), rows_, 1);
        slots_.for_each(
            [&](int row, int slot) { visible_[rows_ + row] = found->test(slot) ? 1 : 0; });
    }
    rows_ += slots_.rows();
    entries_ += slots_.rows();
    return true;
}

bool LeafRows::next() {
    const ContextScope scope(scan_.search_context());
    rows_ = 0;
    all_visible_ = true;
    any_inexact_ = false;
    while (rows_ < kEnoughRows && !exhausted_)
        exhausted_ = !add_leaf();
    chunk_.start(rows_);
    if (any_inexact_)
        set_inexact_aside();
    return rows_ > 0;
}

// A dictionary's own copy of a value may not last for as long as the executor keeps it.
Datum LeafRows::datum(int column, std::int64_t number) const {
    const Column& own = schema().column(column);
    const Datum value =
        static_cast<const ScalarMapping*>(own.mapping)->value(own, code_of_integer(number));
    if (own.dictionary == nullptr || own.by_value)
        return value;
    return pg_call([&] { return datumCopy(value, false, own.length); });
}

void LeafRows::load(int row, ColumnMask columns) {
    ResetExprContext(context_);
    const ContextScope scope(context_->ecxt_per_tuple_memory);
    TupleTableSlot* const tuple = context_->ecxt_scantuple;
    HeapRow* heap = nullptr;
    for (const int column : used_) {
        if ((columns >> column & 1) == 0)
            continue;
        const Values values = columns_[column]->values();
        const Flags marks = columns_[column]->marks();
        tuple->tts_isnull[column] = values.is_null(row);
        if (values.is_null(row))
            continue;
        if (marks == nullptr || marks[row] == 0) {
            tuple->tts_values[column] = datum(column, values.data[row]);
            continue;
        }
        HeapRow& fetched = scan_.visible_entries().row();
        tuple->tts_values[column] = pg_call([&] {
            if (std::exchange(heap, &fetched) == nullptr &&
                fetched.fetch(tids_[row]) != HeapRow::Found::Visible)
                throw Error(Error::Kind::Corrupted,
                            "Heap row (%u,%u) was taken for visible, but is not.",
                            tid_block(tids_[row]), tid_offset(tids_[row]));
            return fetched.value(column).value;
        });
    }
}

}  // namespace omega::pg
