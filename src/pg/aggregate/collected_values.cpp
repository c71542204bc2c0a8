#include "pg/aggregate/collected_values.h"

#include "pg/compat.h"
#include "pg/expression/duration.h"
#include "pg/types/abbreviated.h"

extern "C" {
#include "executor/tuptable.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"
}

namespace omega::pg {
namespace {

PartHead head_of(const bytea* part) {
    return read_unaligned<PartHead>(VARDATA_ANY(part));
}

std::span<const std::uint8_t> body_of(const bytea* part) {
    return std::span(reinterpret_cast<const std::uint8_t*>(VARDATA_ANY(part)),
                     VARSIZE_ANY_EXHDR(part))
        .subspan(sizeof(PartHead));
}

Datum column_of(TupleTableSlot* slot, int number) RAISES {
    bool is_null = false;
    return slot_getattr(slot, number, &is_null);
}

}  // namespace

CollectedValues::CollectedValues(const bytea* first_part) : head_(head_of(first_part)) {
    head_.values = 0;
    pg_call([&] { get_typlenbyval(head_.type, &length_, &by_value_); });
}

void CollectedValues::add(const bytea* part) {
    const PartHead head = head_of(part);
    Assert(head.type == head_.type && !reader_ && !is_sorted_);
    head_.values += head.values;
    if (head.holds == PartHead::Holds::Datums || head.holds != head_.holds)
        start_sort();
    if (sort_ == nullptr)
        add_bag(body_of(part));
    else if (head.holds == PartHead::Holds::Datums)
        pg_call([&] { sort_datums(body_of(part)); });
    else
        pg_call([&] { sort_bag(head.holds, body_of(part)); });
}

// Merging needs the bags and its result at once, so they may take a third of work_mem. If merging
// frees less than half of that, it would soon have to be done again.
void CollectedValues::add_bag(std::span<const std::uint8_t> bytes) {
    constexpr std::size_t kBytesPerBag = 64;
    const std::size_t most = Size{1024} * work_mem / 3;
    const ContextScope scope(memory_);
    bags_.emplace_back(bytes.begin(), bytes.end());
    bytes_ += bytes.size() + kBytesPerBag;
    if (bytes_ <= most)
        return;
    merge();
    if (bytes_ > most / 2)
        start_sort();
}

void CollectedValues::merge() {
    if (bags_.size() > 1) {
        const ContextScope scope(memory_);
        bags_.front() = merge_bags(bags_, check_for_interrupts);
        bags_.resize(1);
    }
    bytes_ = bags_.front().size();
}

void CollectedValues::start_sort() {
    if (sort_ != nullptr)
        return;
    const ContextScope scope(memory_);
    pg_call([&] {
        TupleDesc columns = CreateTemplateTupleDesc(2);
        TupleDescInitEntry(columns, 1, "value", head_.type, -1, 0);
        TupleDescInitEntry(columns, 2, "count", INT8OID, -1, 0);
        compat::finish_descriptor(columns);
        input_ = MakeSingleTupleTableSlot(columns, &TTSOpsVirtual);
        ahead_ = MakeSingleTupleTableSlot(columns, &TTSOpsMinimalTuple);
        current_ = MakeSingleTupleTableSlot(columns, &TTSOpsMinimalTuple);

        AttrNumber key = 1;
        Oid less = lookup_type_cache(head_.type, TYPECACHE_LT_OPR)->lt_opr;
        bool nulls_first = false;
        order_.ssup_cxt = memory_;
        order_.ssup_collation = head_.collation;
        PrepareSortSupportFromOrderingOp(less, &order_);
        sort_ = tuplesort_begin_heap(columns, 1, &key, &less, &head_.collation, &nulls_first,
                                     work_mem, nullptr, TUPLESORT_RANDOMACCESS);
        for (const Bag& bag : bags_)
            sort_bag(head_.holds, bag);
    });
    bags_.clear();
}

void CollectedValues::sort_value(Value value) RAISES {
    CHECK_FOR_INTERRUPTS();
    ExecClearTuple(input_);
    input_->tts_values[0] = value.datum;
    input_->tts_values[1] = Int64GetDatum(value.count);
    input_->tts_isnull[0] = input_->tts_isnull[1] = false;
    tuplesort_puttupleslot(sort_, ExecStoreVirtualTuple(input_));
    if (!by_value_)
        pfree(DatumGetPointer(value.datum));
}

void CollectedValues::sort_bag(PartHead::Holds holds, std::span<const std::uint8_t> bytes) RAISES {
    for (BagReader reader(bytes); const std::optional<Repeats> each = reader.next();)
        sort_value({value_in_bag(holds, each->value), each->count});
}

void CollectedValues::sort_datums(std::span<const std::uint8_t> bytes) RAISES {
    auto* next = reinterpret_cast<char*>(const_cast<std::uint8_t*>(bytes.data()));
    for (const char* const end = next + bytes.size(); next < end;) {
        const auto count = read_unaligned<std::int64_t>(next);
        next += sizeof(count);
        bool is_null = false;
        sort_value({datumRestore(&next, &is_null), count});
    }
}

void CollectedValues::end() RAISES {
    if (sort_ != nullptr)
        tuplesort_end(std::exchange(sort_, nullptr));
}

void CollectedValues::rewind() {
    if (sort_ == nullptr) {
        merge();
        reader_.emplace(bags_.front());
        return;
    }
    const ContextScope scope(memory_);
    pg_call([&] {
        if (std::exchange(is_sorted_, true))
            tuplesort_rescan(sort_);
        else
            tuplesort_performsort(sort_);
        tuplesort_gettupleslot(sort_, true, true, ahead_, nullptr);
    });
}

// Equal values may come from several parts, and may be spelt differently, as 1.0 and 1.00 are.
std::optional<CollectedValues::Value> CollectedValues::next_sorted() RAISES {
    if (TTS_EMPTY(ahead_))
        return std::nullopt;
    std::swap(current_, ahead_);
    Value value{column_of(current_, 1), DatumGetInt64(column_of(current_, 2))};
    while (tuplesort_gettupleslot(sort_, true, true, ahead_, nullptr) &&
           ApplySortComparator(value.datum, false, column_of(ahead_, 1), false, &order_) == 0) {
        CHECK_FOR_INTERRUPTS();
        value.count += DatumGetInt64(column_of(ahead_, 2));
    }
    CHECK_FOR_INTERRUPTS();
    return value;
}

std::optional<CollectedValues::Value> CollectedValues::next() {
    if (sort_ != nullptr) {
        const ContextScope scope(memory_);
        return pg_call([&] { return next_sorted(); });
    }
    const std::optional<Repeats> each = reader_->next();
    if (!each)
        return std::nullopt;
    if (head_.holds != PartHead::Holds::Durations)
        return Value{value_in_bag(head_.holds, each->value), each->count};
    interval_ = interval_of(each->value);
    return Value{PointerGetDatum(&interval_), each->count};
}

Datum CollectedValues::keep(Datum value) const {
    return by_value_ ? value : pg_call([&] { return datumCopy(value, false, length_); });
}

std::int64_t CollectedValues::count_distinct() {
    std::int64_t count = 0;
    for (rewind(); sort_ != nullptr ? next().has_value() : reader_->next().has_value();)
        ++count;
    return count;
}

}  // namespace omega::pg
