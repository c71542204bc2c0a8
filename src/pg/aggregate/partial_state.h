// The aggregates that the scan computes, and their states in the form that PostgreSQL's own partial
// aggregation gives to Finalize Aggregate. All of this raises errors as PostgreSQL does.
#pragma once

#include <optional>

#include "core/query/accumulator.h"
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
    Least,  // also bool_and
    Greatest,
};

constexpr bool is_sum(StateForm form) {
    return form != StateForm::Count && form < StateForm::Least;
}

// Nothing for any other aggregate. DISTINCT and ORDER BY are not looked at.
std::optional<StateForm> state_form_of(const Aggref* aggregate);

// For Least and Greatest: the operator that holds between a better value and a worse one.
Oid ranking_operator(const Aggref* aggregate);

// For any form but Least and Greatest. `scale` is that of a numeric's units.
NullableDatum partial_state(StateForm form, const Accumulator::State& state, int scale);

// The state after one row, with a value of that type which is not NULL.
Datum partial_state_of_value(StateForm form, Datum value, Oid type);

}  // namespace omega::pg
