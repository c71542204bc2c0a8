// The aggregates that the scan computes, and their states in the form that PostgreSQL's own partial
// aggregation gives to Finalize Aggregate.
#pragma once

#include <optional>

#include "core/query/accumulator.h"
#include "core/query/squares.h"
#include "pg/postgres_api.h"

extern "C" {
#include "nodes/primnodes.h"
}

namespace omega::pg {

enum class StateForm : std::uint8_t {
    Count,
    IntegerSum,  // sum of int2 or int4
    IntegerAverage,
    WideTotal,     // sum or avg of int8
    NumericTotal,  // sum or avg of numeric
    MoneySum,
    Float4Sum,
    Float8Sum,
    FloatAverage,
    IntervalSum,
    IntervalAverage,
    IntegerVariance,  // any variance or deviation of int2 or int4
    NumericVariance,  // the same of int8 or numeric
    FloatVariance,
    Collection,  // see collection.h
    Least,       // also bool_and
    Greatest,
};

constexpr bool is_extreme(StateForm form) {
    return form == StateForm::Least || form == StateForm::Greatest;
}

constexpr bool is_of_intervals(StateForm form) {
    return form == StateForm::IntervalSum || form == StateForm::IntervalAverage;
}

constexpr bool has_exact_squares(StateForm form) {
    return form == StateForm::IntegerVariance || form == StateForm::NumericVariance;
}

constexpr bool is_sum(StateForm form) {
    return form != StateForm::Count && form != StateForm::Collection && !is_extreme(form);
}

// Nothing for any other aggregate. DISTINCT and ORDER BY are not looked at.
std::optional<StateForm> state_form_of(const Aggref* aggregate) RAISES;

// For Least and Greatest: the operator that holds between a better value and a worse one.
Oid ranking_operator(const Aggref* aggregate) RAISES;

// For a count, or a sum or average of anything but intervals. `scale` is that of a numeric's units.
NullableDatum partial_state(StateForm form, const Accumulator::State& state, int scale) RAISES;

// From the sum of some Durations, and that of their whole days.
NullableDatum partial_state_of_durations(StateForm form, const Accumulator::State& microseconds,
                                         const Accumulator::State& days) RAISES;

// For a variance or deviation. The squares are those of the sum's units.
NullableDatum partial_state_of_squares(StateForm form, const Accumulator::State& state,
                                       const LongInteger& squares, int scale) RAISES;
NullableDatum partial_state_of_deviations(const Deviations& deviations) RAISES;

// The state after one row, whose argument has that type. Not for a collection.
NullableDatum partial_state_of_row(StateForm form, NullableDatum argument, Oid type) RAISES;

}  // namespace omega::pg
