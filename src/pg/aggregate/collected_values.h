// All of one group's values, put together from the parts that aggregate scans give.
//
// Parts that are bags are merged as they are. If a part holds Datums, or the bags outgrow work_mem,
// all values go through a sort of PostgreSQL's, each with its count.
#pragma once

#include "pg/aggregate/collection.h"

extern "C" {
#include "utils/sortsupport.h"
#include "utils/tuplesort.h"
}

namespace omega::pg {

// It lives in the memory context of its group, and is never destroyed.
class CollectedValues : public HostObject {
public:
    // A value, and how often it or one that is equal to it occurs.
    struct Value {
        Datum datum;
        std::int64_t count;
    };

    explicit CollectedValues(const bytea* first_part);

    void add(const bytea* part);

    // Closes the sort's files.
    void end() RAISES;

    std::int64_t count() const { return head_.values; }
    Oid type() const { return head_.type; }

    std::int64_t count_distinct();

    // These give the values in ascending order. Nothing can be added after the first. A value lasts
    // until the next call; keep() copies it to the current memory context.
    void rewind();
    std::optional<Value> next();
    Datum keep(Datum value) const;

private:
    void add_bag(std::span<const std::uint8_t> bytes);
    void merge();
    void start_sort();
    void sort_bag(PartHead::Holds holds, std::span<const std::uint8_t> bytes) RAISES;
    void sort_datums(std::span<const std::uint8_t> bytes) RAISES;
    void sort_value(Value value) RAISES;
    std::optional<Value> next_sorted() RAISES;

    MemoryContext memory_ = CurrentMemoryContext;
    PartHead head_;

    Vector<Bag> bags_;
    std::size_t bytes_ = 0;  // that those take
    std::optional<BagReader> reader_;
    Interval interval_{};  // the last value, if the bags hold durations

    Tuplesortstate* sort_ = nullptr;
    bool is_sorted_ = false;
    SortSupportData order_{};
    TupleTableSlot* input_ = nullptr;
    TupleTableSlot* ahead_ = nullptr;  // the first row of the next value, or empty at the end
    TupleTableSlot* current_ = nullptr;
    int16 length_ = 0;
    bool by_value_ = true;
};

}  // namespace omega::pg
