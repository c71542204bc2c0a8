// The states of sum and avg over int8 and numeric are private to numeric.c. This is the one place
// that knows their serial form, and the tests compare it with what PostgreSQL's own functions
// accept.
#include "pg/aggregate/partial_state.h"

#include <string_view>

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
#include "utils/lsyscache.h"
#include "utils/syscache.h"
}

namespace omega::pg {
namespace {

using State = Accumulator::State;

// A total as numeric.c serialises it: the number of finite values, their sum in base 10,000 and,
// for numeric alone, what it keeps for moving windows and the numbers of other values.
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
        decimals_ = decimals;
        for (const int field : {std::max(0, first_weight - last_weight + 1), first_weight,
                                negative ? kNegative : 0, decimals})
            pq_sendint32(&bytes_, field);
        for (int weight = first_weight; weight >= last_weight; --weight)
            pq_sendint16(&bytes_, static_cast<uint16>(digit(weight)));
    }

    void add_numeric_counts(int64 finite, int64 nans, int64 infinities, int64 negative_infinities) {
        pq_sendint32(&bytes_, decimals_);
        for (const int64 count : {finite, nans, infinities, negative_infinities})
            pq_sendint64(&bytes_, count);
    }

    Datum finish() { return PointerGetDatum(pq_endtypsend(&bytes_)); }

private:
    StringInfoData bytes_;
    int decimals_ = 0;
};

Datum serial_total(StateForm form, const State& state, int scale) RAISES {
    constexpr int kBase = 10'000;
    // The digits from the last up. The last one is filled with zeros below the units.
    const int last_weight = -((scale + 3) / 4);
    int unit = 1;
    for (int power = scale; power % 4 != 0; ++power)
        unit *= 10;
    std::array<int, 12> digits{};
    WideInteger rest = state.sum() < 0 ? -state.sum() : state.sum();
    digits[0] = static_cast<int>(rest % (kBase / unit)) * unit;
    int count = 1;
    for (rest /= kBase / unit; rest > 0; rest /= kBase)
        digits[count++] = static_cast<int>(rest % kBase);

    SerialTotal total(state.count);
    total.add_sum(state.sum() < 0, last_weight + count - 1, last_weight,
                  static_cast<int>(state.decimals),
                  [&](int weight) { return digits[weight - last_weight]; });
    if (form == StateForm::NumericTotal)
        total.add_numeric_counts(state.count, 0, 0, 0);
    return total.finish();
}

Datum serial_numeric(Datum value) RAISES {
    const StoredNumeric number(PG_DETOAST_DATUM_PACKED(value));
    const int finite = number.is_finite() ? 1 : 0;
    const int infinite = finite == 0 && !number.is_nan() ? 1 : 0;
    SerialTotal total(finite);
    total.add_sum(finite != 0 && number.is_negative(), number.weight(), number.last_weight(),
                  finite * number.scale(), [&](int weight) { return number.digit(weight); });
    total.add_numeric_counts(finite, number.is_nan() ? 1 : 0, number.is_negative() ? 0 : infinite,
                             number.is_negative() ? infinite : 0);
    return total.finish();
}

Datum array_of(Oid type, std::initializer_list<Datum> elements) RAISES {
    return PointerGetDatum(construct_array(const_cast<Datum*>(elements.begin()),
                                           static_cast<int>(elements.size()), type, 8, true,
                                           TYPALIGN_DOUBLE));
}

// The third element is the sum of squared deviations, which avg does not use.
Datum float_average(int64 count, double sum) RAISES {
    return array_of(FLOAT8OID,
                    {Float8GetDatum(static_cast<double>(count)), Float8GetDatum(sum + 0.0),
                     Float8GetDatum(std::isfinite(sum) ? 0 : NAN)});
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
    // An aggregate that names a sort operator promises to give the first value in that order. The
    // state of a built-in one is that value.
    const Oid ranking = ranking_operator(aggregate);
    if (!OidIsValid(ranking) || list_length(aggregate->args) != 1 ||
        aggregate->aggfnoid >= FirstGenbkiObjectId)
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

NullableDatum partial_state_of_row(StateForm form, NullableDatum argument, Oid type) RAISES {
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
        case StateForm::NumericTotal:
            return {serial_numeric(argument.value), false};
        case StateForm::FloatAverage:
            return {float_average(1, double_of(argument.value, type)), false};
        case StateForm::IntervalSum:
        case StateForm::IntervalAverage:
            return compat::partial_state_of_intervals(form == StateForm::IntervalAverage, 1,
                                                      *DatumGetIntervalP(argument.value));
        case StateForm::MoneySum:
        case StateForm::Float4Sum:
        case StateForm::Float8Sum:
        case StateForm::Least:
        case StateForm::Greatest:
            break;
    }
    return argument;
}

}  // namespace omega::pg
