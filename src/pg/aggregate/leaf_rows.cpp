#include "pg/aggregate/leaf_rows.h"

#include "pg/types/scalar.h"

extern "C" {
#include "executor/executor.h"
#include "utils/datum.h"
}

namespace omega::pg {

IndexColumns columns_of(Relation index) RAISES {
    if (index == nullptr)
        return {};
    const std::span columns = palloc_span<Column>(IndexRelationGetNumberOfAttributes(index));
    cpp_call(index, [&] {
        std::copy_n(&described(index).schema.column(0), columns.size(), columns.begin());
    });
    return IndexColumns(columns);
}

const DecodedColumn& LeafRows::use(int column) {
    if (!columns_[column]) {
        const ContextScope scope(memory_);
        columns_[column] = std::make_unique<DecodedColumn>();
        used_.push_back(column);
        decoded_.push_back(columns_[column].get());
    }
    return *columns_[column];
}

const DecodedColumn& LeafRows::use(ColumnPath path) {
    const ContextScope scope(memory_);
    if (!paths_[path.column]) {
        paths_[path.column] = std::make_unique<PathValues>(*schema().column(path.column).sets);
        with_paths_.push_back(path.column);
    }
    const DecodedColumn& elements = paths_[path.column]->use(path.keys);
    if (std::ranges::find(decoded_, &elements) == decoded_.end())
        decoded_.push_back(&elements);
    return elements;
}

const ArrayMembers& LeafRows::use_members(int column) {
    if (!members_) {
        const ContextScope scope(memory_);
        members_ = std::make_unique<ArrayMembers>(*schema().column(column).sets);
        decoded_.push_back(&members_->unknown());
    }
    Assert(members_->dimension() == schema().first_dimension(column));
    return *members_;
}

void LeafRows::visit(const Leaf& leaf, const Selection& selection) {
    slots_.assign(selection.possible);
    const int first = chunk_.rows();
    bool has_marks = false;
    for (const int column : used_) {
        const LeafColumn stored = leaf.column(schema().first_dimension(column));
        columns_[column]->read(stored, slots_, first);
        has_marks |= stored.has(ColumnPacking::kHasMarks);
    }
    for (const int column : with_paths_) {
        const ContextScope scope(memory_);
        has_marks |= paths_[column]->read(leaf, slots_, first);
    }
    if (members_) {
        const ContextScope scope(memory_);
        has_marks |= members_->read(leaf, slots_, first);
    }
    any_inexact_ |= has_marks;
    if (has_marks || keeps_tids_) {
        const ContextScope scope(memory_);
        tids_.resize(first + slots_.rows());
        slots_.for_each([&](int row, int slot) { tids_[first + row] = leaf.tid(slot); });
    }
}

// The leaves so far show how many bodies will be read. To fetch all of them ahead takes as long as
// to wait for a few.
void LeafRows::expect(const LeafHint& leaf) {
    constexpr std::uint64_t kBodiesPerWait = 48;
    bool needs_bodies = keeps_tids_;
    for (const int column : used_) {
        leaf.prefetch_arrays(schema().first_dimension(column));
        needs_bodies |= leaf.has_tails_in_bodies(schema().first_dimension(column));
    }
    for (const int column : with_paths_)
        leaf.prefetch_lists(schema().first_dimension(column));
    if (members_)
        leaf.prefetch_lists(members_->dimension());
    slots_expected_ += leaf.count();
    if (needs_bodies && entries_ * kBodiesPerWait > slots_expected_)
        leaf.prefetch_bodies();
}

void LeafRows::set_inexact_aside() {
    for (const DecodedColumn* const column : decoded_) {
        const Flags marks = column->marks();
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
    const int first = chunk_.rows();
    if (!all_visible_ || found->count() < slots_.rows()) {
        if (std::exchange(all_visible_, false))
            std::fill_n(visible_.begin(), first, 1);
        slots_.for_each(
            [&](int row, int slot) { visible_[first + row] = found->test(slot) ? 1 : 0; });
    }
    chunk_.start(first + slots_.rows());
    entries_ += slots_.rows();
    return true;
}

bool LeafRows::next() {
    const ContextScope scope(scan_.search_context());
    chunk_.start(0);
    evaluated_.clear();
    all_visible_ = true;
    any_inexact_ = false;
    while (chunk_.rows() < enough_rows_ && !exhausted_)
        exhausted_ = !add_leaf();
    if (any_inexact_)
        set_inexact_aside();
    return chunk_.rows() > 0;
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

void LeafRows::move_to(int row) {
    Assert(0 <= row && row < chunk_.rows());
    ResetExprContext(context_);
    current_row_ = row;
    loaded_ = whole_ = 0;
    fetched_ = false;
}

void LeafRows::count_evaluation() {
    if (evaluated_.empty()) {
        const ContextScope scope(memory_);
        evaluated_.resize(chunk_.rows());
    }
    rows_evaluated_ += 1 - std::exchange(evaluated_[current_row_], 1);
}

void LeafRows::forget_evaluations() {
    rows_evaluated_ -= std::ranges::count(evaluated_, 1);
    evaluated_.clear();
}

NullableDatum LeafRows::current_value(int column) {
    if (!columns_[column])
        return current_members(column);
    const Values values = columns_[column]->values();
    if (values.is_null(current_row_))
        return {0, true};
    if (const Flags marks = columns_[column]->marks(); marks == nullptr || marks[current_row_] == 0)
        return {datum(column, values.data[current_row_]), false};
    return value_in_table(column);
}

// For a column that is only unnested, any array with the same members will do.
NullableDatum LeafRows::current_members(int column) {
    if (const Flags marks = members_->unknown().marks();
        marks != nullptr && marks[current_row_] != 0)
        return value_in_table(column);
    return {members_->array_of(members_->lists().list(current_row_)), false};
}

// No path leads anywhere in an empty object, so that stands for a NULL as well.
NullableDatum LeafRows::current_parts(int column) {
    const PathValues& paths = *paths_[column];
    if (paths.is_inexact(current_row_))
        return value_in_table(column);
    return {paths.document(current_row_), false};
}

NullableDatum LeafRows::value_in_table(int column) {
    HeapRow& heap = scan_.visible_entries().row();
    const Tid tid = tids_[current_row_];
    if (!std::exchange(fetched_, true) &&
        pg_call([&] { return heap.fetch(tid); }) != HeapRow::Found::Visible)
        throw Error(Error::Kind::Corrupted, "Heap row (%u,%u) was taken for visible, but is not.",
                    tid_block(tid), tid_offset(tid));
    return pg_call([&] { return heap.value(column); });
}

NullableDatum LeafRows::evaluate(const Formula& formula) {
    Assert(formula.state != nullptr);
    const ContextScope scope(context_->ecxt_per_tuple_memory);
    TupleTableSlot* const tuple = context_->ecxt_scantuple;
    const ColumnMask whole = formula.inputs.whole();
    for (ColumnMask missing = (formula.columns & ~loaded_) | (whole & ~whole_); missing != 0;
         missing &= missing - 1) {
        const int column = std::countr_zero(missing);
        const NullableDatum value =
            (whole >> column & 1) != 0 ? current_value(column) : current_parts(column);
        tuple->tts_values[column] = value.value;
        tuple->tts_isnull[column] = value.isnull;
    }
    loaded_ |= formula.columns;
    whole_ |= whole;

    NullableDatum result{};
    pg_call([&] {
        CHECK_FOR_INTERRUPTS();
        result.value = ExecEvalExpr(formula.state, context_, &result.isnull);
    });
    return result;
}

}  // namespace omega::pg
