// Collections: how count(DISTINCT), the percentiles and mode() get partial states.
//
// Those aggregates need all of a group's values, and PostgreSQL has no partial form for them. So
// the planner replaces
//
//     percentile_cont(0.95) WITHIN GROUP (ORDER BY x)
//
// by a function of an aggregate that the extension's script declares:
//
//     omega_am_finish(omega_am_collect(x, 'percentile_cont'), 'percentile_cont', …, 0.95)
//
// The aggregate scan gives the partial states of omega_am_collect, which are called parts here.
// PostgreSQL's Finalize Aggregate brings a group's parts together in a Collection, and the function
// reads its result from that. Several percentiles of one expression share a collection.
#pragma once

#include "core/query/bag.h"
#include "pg/aggregate/operand.h"

namespace omega::pg {

// Whether it is such a call of omega_am_collect. No query can write one, since the catalog gives
// the aggregate just one argument.
bool is_collection(const Aggref* aggregate) RAISES;

// The aggregate that the collection stands in for.
Oid purpose_of(const Aggref* collection);

// Whether its argument should be computed as doubles. Their codes tell -0 from 0, which only a
// percentile does not mind.
bool collects_floats(const Aggref* collection) RAISES;

// Whether numbers of that form mean the same in every scan, and sort as their values do.
constexpr bool fits_bag(Form form) {
    return form == Form::Integer || form == Form::Float || form == Form::Duration;
}

// What a part starts with. The rest is a Bag, or else a count and a serialised Datum for each
// value.
struct PartHead {
    enum class Holds : std::uint8_t { Integers, Floats, Durations, Datums };

    Oid type;
    Oid collation;
    Holds holds;
    std::int64_t values;  // with their repeats
};

// The value that a number in a part's bag stands for.
Datum value_in_bag(PartHead::Holds holds, std::int64_t number) RAISES;

// A part with the values that an array of that form had for a group. It reorders them.
NullableDatum partial_collection(const Aggref* collection, Form form, const Operand& argument,
                                 std::span<std::int64_t> numbers);

NullableDatum partial_collection_of_row(const Aggref* collection, NullableDatum value);

// A Pause for a backend.
void check_for_interrupts();

}  // namespace omega::pg
