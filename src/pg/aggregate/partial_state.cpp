// The states of sum, avg and variance over integers and numeric are private to numeric.c. This is
// the one place that knows their serial form, and the tests compare it with what PostgreSQL's own
// functions accept.
#include "pg/aggregate/partial_state.h"

#include <string_view>

#include "pg/aggregate/collection.h"
#include "pg/compat.h"
#include "pg/expression/number_types.h"
#include "pg/types/stored_numeric.h"

extern "C" {
#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_aggregate.h"
#include "libpq/pqformat.h"
#include "utils/array.h"
#include "utils/fmgroids.h"
#include "utils/fmgrprotos.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
}

namespace omega::pg {
namespace {

using State = Accumulator::State;

// A total as numeric.c serialises it: the number of finite values, their sum in base 10,000, for a
// variance the sum of their squares and, for numeric alone, what it keeps for moving windows and
// the numbers of other values. From PostgreSQL 19 on, sums that always fit 128 bits are in binary.
class SerialTotal {
public:
    explicit SerialTotal(int64 count) {
        pq_begintypsend(&bytes_);
        pq_sendint64(&bytes_, count);
    }

    // digit(weight) gives the digit that counts 10000^weight.
    template <typename Digit>
    void add_sum(bool negative, int first_weight, int last_weight, int decimals, Digit digit) {
        constexpr int kNegative = 0x4000;
        for (const int field : {std::max(0, first_weight - last_weight + 1), first_weight,
                                negative ? kNegative : 0, decimals})
            pq_sendint32(&bytes_, field);
        for (int weight = first_weight; weight >= last_weight; --weight)
            pq_sendint16(&bytes_, static_cast<uint16>(digit(weight)));
    }

    // For so many units of `scale`.
    void add_units(bool negative, LongInteger units, int scale, int64 decimals) {
        constexpr int kBase = 10'000;
        // The digits from the last up. The last one is filled with zeros below the units.
        const int last_weight = -((scale + 3) / 4);
        int unit = 1;
        for (int power = scale; power % 4 != 0; ++power)
            unit *= 10;
        std::array<int, 16> digits{units.divide(kBase / unit) * unit};
        int count = 1;
        while (!units.is_zero())
            digits[count++] = units.divide(kBase);
        add_sum(negative, last_weight + count - 1, last_weight, static_cast<int>(decimals),
                [&](int weight) { return digits[weight - last_weight]; });
    }

    void add_binary(WideInteger sum) {
        pq_sendint64(&bytes_, static_cast<uint64>(sum >> 64));
        pq_sendint64(&bytes_, static_cast<uint64>(sum));
    }

    void add_numeric(const StoredNumeric& number) {
        const bool finite = number.is_finite();
        add_sum(finite && number.is_negative(), number.weight(), number.last_weight(),
                finite ? number.scale() : 0, [&](int weight) { return number.digit(weight); });
    }

    void add_numeric_counts(int64 decimals, int64 finite, int64 nans = 0, int64 infinities = 0,
                            int64 negative_infinities = 0) {
        pq_sendint32(&bytes_, static_cast<uint32>(decimals));
        for (const int64 count : {finite, nans, infinities, negative_infinities})
            pq_sendint64(&bytes_, count);
    }

    Datum finish() { return PointerGetDatum(pq_endtypsend(&bytes_)); }

private:
    StringInfoData bytes_;
};

// The squares of 32-bit integers add up to less than 2^127.
WideInteger narrowed(LongInteger squares) {
    constexpr int kBase = 10'000;
    const int last = squares.divide(kBase);
    return squares.is_zero() ? last : narrowed(squares) * kBase + last;
}

Datum serial_total(StateForm form, const State& state, int scale,
                   const LongInteger& squares = {}) RAISES {
    SerialTotal total(state.count);
    if (compat::kSerialisesWideIntegers &&
        (form == StateForm::WideTotal || form == StateForm::IntegerVariance)) {
        total.add_binary(state.sum());
        if (has_exact_squares(form))
            total.add_binary(narrowed(squares));
        return total.finish();
    }
    total.add_units(state.sum() < 0, LongInteger::magnitude_of(state.sum()), scale, state.decimals);
    if (has_exact_squares(form))
        total.add_units(false, squares, 2 * scale, 2 * state.decimals);
    if (form == StateForm::NumericTotal || form == StateForm::NumericVariance)
        total.add_numeric_counts(state.decimals, state.count);
    return total.finish();
}

Datum serial_integer(StateForm form, int64 value) RAISES {
    LongInteger square;
    square.add_square_of(value);
    return serial_total(form, {.count = 1, .low = static_cast<uint64>(value)}, 0, square);
}

Datum serial_numeric(StateForm form, Datum value) RAISES {
    const StoredNumeric number(PG_DETOAST_DATUM_PACKED(value));
    const int finite = number.is_finite() ? 1 : 0;
    const int infinite = finite == 0 && !number.is_nan() ? 1 : 0;
    SerialTotal total(finite);
    total.add_numeric(number);
    if (has_exact_squares(form))
        total.add_numeric(
            StoredNumeric(PG_DETOAST_DATUM_PACKED(DirectFunctionCall2(numeric_mul, value, value))));
    total.add_numeric_counts(finite * number.scale(), finite, number.is_nan() ? 1 : 0,
                             number.is_negative() ? 0 : infinite,
                             number.is_negative() ? infinite : 0);
    return total.finish();
}

Datum array_of(Oid type, std::initializer_list<Datum> elements) RAISES {
    return PointerGetDatum(construct_array(const_cast<Datum*>(elements.begin()),
                                           static_cast<int>(elements.size()), type, 8, true,
                                           TYPALIGN_DOUBLE));
}

// avg does not use the squared deviations.
Datum float_average(int64 count, double sum) RAISES {
    return partial_state_of_deviations({static_cast<double>(count), sum, 0}).value;
}

// All variances and deviations of a type have one state, and so one function that adds a row to it.
std::optional<StateForm> form_of_variance(const Aggref* aggregate) RAISES {
    switch (GetSysCacheOid1(AGGFNOID, Anum_pg_aggregate_aggtransfn,
                            ObjectIdGetDatum(aggregate->aggfnoid))) {
        case F_INT2_ACCUM:
        case F_INT4_ACCUM:
            return StateForm::IntegerVariance;
        case F_INT8_ACCUM:
        case F_NUMERIC_ACCUM:
            return StateForm::NumericVariance;
        case F_FLOAT4_ACCUM:
        case F_FLOAT8_ACCUM:
            return StateForm::FloatVariance;
        default:
            return std::nullopt;
    }
}

Datum money_sum(WideInteger sum) RAISES {
    if (sum != static_cast<int64>(sum))
        ereport(ERROR, (errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE), errmsg("money out of range")));
    return Int64GetDatum(static_cast<int64>(sum));
}

}  // namespace

Oid ranking_operator(const Aggref* aggregate) RAISES {
    return GetSysCacheOid1(AGGFNOID, Anum_pg_aggregate_aggsortop,
                           ObjectIdGetDatum(aggregate->aggfnoid));
}

std::optional<StateForm> state_form_of(const Aggref* aggregate) RAISES {
    switch (aggregate->aggfnoid) {
        case F_COUNT_:
        case F_COUNT_ANY:
            return StateForm::Count;
        case F_SUM_INT2:
        case F_SUM_INT4:
            return StateForm::IntegerSum;
        case F_AVG_INT2:
        case F_AVG_INT4:
            return StateForm::IntegerAverage;
        case F_SUM_INT8:
        case F_AVG_INT8:
            return StateForm::WideTotal;
        case F_SUM_NUMERIC:
        case F_AVG_NUMERIC:
            return StateForm::NumericTotal;
        case F_SUM_MONEY:
            return StateForm::MoneySum;
        case F_SUM_FLOAT4:
            return StateForm::Float4Sum;
        case F_SUM_FLOAT8:
            return StateForm::Float8Sum;
        case F_AVG_FLOAT4:
        case F_AVG_FLOAT8:
            return StateForm::FloatAverage;
        case F_SUM_INTERVAL:
            return StateForm::IntervalSum;
        case F_AVG_INTERVAL:
            return StateForm::IntervalAverage;
        default:
            break;
    }
    if (aggregate->aggfnoid >= FirstGenbkiObjectId)
        return is_collection(aggregate) ? std::optional(StateForm::Collection) : std::nullopt;
    if (const std::optional<StateForm> form = form_of_variance(aggregate))
        return form;
    // An aggregate that names a sort operator promises to give the first value in that order. The
    // state of a built-in one is that value.
    const Oid ranking = ranking_operator(aggregate);
    if (!OidIsValid(ranking) || list_length(aggregate->args) != 1)
        return std::nullopt;
    const std::string_view name = get_opname(ranking);
    if (name != "<" && name != ">")
        return std::nullopt;
    return name == "<" ? StateForm::Least : StateForm::Greatest;
}

NullableDatum partial_state(StateForm form, const State& state, int scale) RAISES {
    Assert(!is_extreme(form) && !is_of_intervals(form));
    const Datum count = Int64GetDatum(state.count);
    const Datum sum = Int64GetDatum(static_cast<int64>(state.sum()));
    switch (form) {
        case StateForm::Count:
            return {count, false};
        case StateForm::IntegerAverage:
            return {array_of(INT8OID, {count, sum}), false};
        case StateForm::FloatAverage:
        case StateForm::FloatVariance:
            return {float_average(state.count, state.float_sum()), false};
        default:
            break;
    }
    if (state.count == 0)
        return {0, true};
    switch (form) {
        case StateForm::IntegerSum:
            return {sum, false};
        case StateForm::MoneySum:
            return {money_sum(state.sum()), false};
        case StateForm::Float4Sum:
            return {Float4GetDatum(static_cast<float>(state.float_sum())), false};
        case StateForm::Float8Sum:
            return {Float8GetDatum(state.float_sum()), false};
        default:
            return {serial_total(form, state, scale), false};
    }
}

NullableDatum partial_state_of_durations(StateForm form, const State& microseconds,
                                         const State& days) RAISES {
    Assert(is_of_intervals(form));
    const WideInteger time = microseconds.sum() - days.sum() * USECS_PER_DAY;
    const Interval sum{
        .time = static_cast<int64>(time), .day = static_cast<int32>(days.sum()), .month = 0};
    if (sum.time != time || sum.day != days.sum())
        ereport(ERROR,
                (errcode(ERRCODE_DATETIME_VALUE_OUT_OF_RANGE), errmsg("interval out of range")));
    return compat::partial_state_of_intervals(form == StateForm::IntervalAverage, days.count, sum);
}

NullableDatum partial_state_of_squares(StateForm form, const State& state,
                                       const LongInteger& squares, int scale) RAISES {
    Assert(has_exact_squares(form));
    return {state.count > 0 ? serial_total(form, state, scale, squares) : 0, state.count == 0};
}

NullableDatum partial_state_of_deviations(const Deviations& deviations) RAISES {
    const double squares = std::isfinite(deviations.sum) ? deviations.squares : NAN;
    return {array_of(FLOAT8OID, {Float8GetDatum(deviations.count),
                                 Float8GetDatum(deviations.sum + 0.0), Float8GetDatum(squares)}),
            false};
}

NullableDatum partial_state_of_row(StateForm form, NullableDatum argument, Oid type) RAISES {
    Assert(form != StateForm::Collection);
    if (argument.isnull && is_of_intervals(form))
        return partial_state_of_durations(form, {}, {});
    if (argument.isnull)
        return is_extreme(form) ? argument : partial_state(form, {}, 0);
    switch (form) {
        case StateForm::Count:
            return partial_state(form, {.count = 1}, 0);
        case StateForm::IntegerSum:
        case StateForm::IntegerAverage:
        case StateForm::WideTotal:
            return partial_state(
                form, {.count = 1, .low = static_cast<uint64>(integer_of(argument.value, type))},
                0);
        case StateForm::IntegerVariance:
        case StateForm::NumericVariance:
        case StateForm::NumericTotal:
            return {type == NUMERICOID ? serial_numeric(form, argument.value)
                                       : serial_integer(form, integer_of(argument.value, type)),
                    false};
        case StateForm::FloatAverage:
        case StateForm::FloatVariance:
            return {float_average(1, double_of(argument.value, type)), false};
        case StateForm::IntervalSum:
        case StateForm::IntervalAverage:
            return compat::partial_state_of_intervals(form == StateForm::IntervalAverage, 1,
                                                      *DatumGetIntervalP(argument.value));
        case StateForm::MoneySum:
        case StateForm::Float4Sum:
        case StateForm::Float8Sum:
        case StateForm::Collection:
        case StateForm::Least:
        case StateForm::Greatest:
            break;
    }
    return argument;
}

}  // namespace omega::pg
