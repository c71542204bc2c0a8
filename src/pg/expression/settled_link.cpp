#include "pg/expression/settled_link.h"

#include <cmath>

#include "pg/expression/measure.h"
#include "pg/types/stored_numeric.h"

extern "C" {
#include "utils/datetime.h"
#include "utils/fmgrprotos.h"
#include "utils/lsyscache.h"
#include "utils/numeric.h"
#include "utils/timestamp.h"
}

namespace omega::pg {
namespace {

// A factor lies between these, so a float that is no nearer to zero than kTiny cannot underflow.
constexpr double kLeastFactor = 1e-30;
constexpr double kGreatestFactor = 1e30;
constexpr double kTiny = 1e-100;

std::int64_t floor_of_quotient(std::int64_t dividend, std::int64_t divisor) {
    return dividend / divisor - (dividend % divisor < 0 ? 1 : 0);
}

}  // namespace

// ---- The arguments ------------------------------------------------------------------------------

SettledLink* SettledLink::settle(const Link& link,
                                 std::span<const NullableDatum>& arguments) RAISES {
    SettledLink& settled = palloc_span<SettledLink>(1).front();
    settled.link_ = link;
    Oid* types = nullptr;
    settled.result_type_ = get_func_signature(link.function->oid, &types, &settled.argument_count_);
    Assert(settled.argument_count_ <= kMostArguments);
    settled.input_type_ = types[link.place];
    for (int place = 0; place < settled.argument_count_; ++place) {
        settled.types_[place] = types[place];
        if (place == link.place)
            continue;
        if (arguments.front().isnull)
            return nullptr;
        settled.arguments_[place] = arguments.front().value;
        arguments = arguments.subspan(1);
    }
    fmgr_info(link.function->oid, &settled.function_);
    if (link.function->shape == Shape::Equality)
        fmgr_info(link.function->less, &settled.less_);
    return settled.accept_arguments() && settled.accept_zone() ? &settled : nullptr;
}

// NaN unless the argument is ordinary, so that every test of it fails.
double SettledLink::measure(int place) const RAISES {
    const double measure = measure_of(arguments_[place], types_[place]);
    return ordinary_values(types_[place]).contain(measure) ? measure : NAN;
}

bool SettledLink::accept_arguments() RAISES {
    switch (shape()) {
        case Shape::Sum:
        case Shape::Difference:
        case Shape::Product:
        case Shape::Quotient:
        case Shape::Rounding:
        case Shape::Histogram:
            return accept_numbers();
        case Shape::Truncation:
        case Shape::Extraction:
            return accept_unit();
        case Shape::Later:
        case Shape::Earlier:
            return accept_interval(1);
        case Shape::Binning:
            return accept_interval(0) && interval_.month == 0 && measure(0) > 0 &&
                   !std::isnan(measure(2));
        case Shape::ToLocalTime:
        case Shape::ToInstant:
            return types_[0] != INTERVALOID ||
                   (accept_interval(0) && interval_.month == 0 && interval_.day == 0 &&
                    std::abs(interval_.time) <= USECS_PER_DAY);
        case Shape::Formatting:
            period_ = period_of_format(arguments_[1]);
            return true;
        default:
            return true;
    }
}

bool SettledLink::accept_numbers() RAISES {
    constexpr double kMostDigits = 100;
    constexpr double kMostBuckets = 1e9;
    if (argument_count_ == 1)
        return true;
    operand_ = measure(link_.place == 0 ? 1 : 0);
    const double size = std::abs(operand_);
    switch (shape()) {
        case Shape::Rounding:
            return size <= kMostDigits;
        case Shape::Product:
        case Shape::Quotient:
            return kLeastFactor <= size && size <= kGreatestFactor;
        case Shape::Histogram:
            return std::abs(measure(2) - measure(1)) >= kLeastFactor && 1 <= measure(3) &&
                   measure(3) <= kMostBuckets;
        default:
            return !std::isnan(size);
    }
}

// The only intervals in a chain are differences of timestamps. They have no months, and less than a
// day of time, so their days and their seconds rise with them. That is not so for just any
// interval.
bool SettledLink::accept_unit() RAISES {
    field_ = calendar_field(arguments_[0]);
    if (field_ == nullptr)
        return false;
    if (shape() == Shape::Truncation)
        return field_->truncates;
    if (input_type_ == INTERVALOID)
        return field_->is_epoch() || field_->code == DTK_DAY;
    return input_type_ != DATEOID || field_->is_epoch() || field_->length >= USECS_PER_DAY;
}

// Each part is at most 300 years, which keeps an ordinary timestamp valid.
bool SettledLink::accept_interval(int place) RAISES {
    constexpr std::int64_t kMostDays = 300 * std::int64_t{365};
    interval_ = *DatumGetIntervalP(arguments_[place]);
    const auto is_within = [](std::int64_t part, std::int64_t most) {
        return -most <= part && part <= most;
    };
    return is_within(interval_.month, kMostDays / DAYS_PER_MONTH) &&
           is_within(interval_.day, kMostDays) &&
           is_within(interval_.time, kMostDays * USECS_PER_DAY);
}

bool SettledLink::depends_on_zone() const {
    switch (shape()) {
        case Shape::ToLocalTime:
        case Shape::ToInstant:
            return types_[0] != INTERVALOID;
        case Shape::Inequality:
        case Shape::Equality:
            return input_type_ != TIMESTAMPTZOID && types_[1 - link_.place] == TIMESTAMPTZOID;
        case Shape::Later:
        case Shape::Earlier:
            return input_type_ == TIMESTAMPTZOID && (interval_.month != 0 || interval_.day != 0);
        case Shape::Extraction:
            return input_type_ == TIMESTAMPTZOID && !field_->is_epoch();
        case Shape::Day:
        case Shape::Truncation:
        case Shape::Formatting:
            return input_type_ == TIMESTAMPTZOID;
        default:
            return false;
    }
}

// AT TIME ZONE names its zone before the timestamp, and date_trunc() after it.
bool SettledLink::accept_zone() RAISES {
    if (!depends_on_zone())
        return true;
    std::optional<Zone> zone;
    if (shape() == Shape::Truncation && argument_count_ == 3)
        zone = Zone::named(arguments_[2]);
    else if ((shape() == Shape::ToLocalTime || shape() == Shape::ToInstant) && argument_count_ == 2)
        zone = Zone::named(arguments_[0]);
    else
        zone = Zone::of_session();
    zone_ = zone.value_or(Zone());
    return zone.has_value();
}

// ---- The inputs ---------------------------------------------------------------------------------

// Arithmetic and casts fail only by overflow, which doubles can foresee. The inputs that are
// accepted form one range, so if both ends of a range are, so is all between them.
bool SettledLink::accepts_input(Datum input) const RAISES {
    constexpr double kMostSeconds = 1e11;
    const double x = measure_of(input, input_type_);
    if (!ordinary_values(input_type_).contain(x))
        return false;
    const OrdinaryValues results = ordinary_values(result_type_);
    switch (shape()) {
        case Shape::Cast:
        case Shape::Rounding:
            return results.contain(x);
        case Shape::Negation:
            return results.contain(-x);
        case Shape::Sum:
            return results.contain(x + operand_);
        case Shape::Difference:
            return results.contain(link_.place == 0 ? x - operand_ : operand_ - x);
        case Shape::Product:
            return results.contain(x * operand_);
        case Shape::Quotient:
            return results.contain(x / operand_);
        case Shape::FromEpoch:
            return std::abs(x) <= kMostSeconds;
        default:
            return true;
    }
}

// A month after 30 January at noon is later than a month after 31 January at dawn. Days are added
// in local time, and so pass through the zone in both directions. date_trunc() does that too, but
// only for midnights, which are further apart than any clocks have jumped.
bool SettledLink::keeps_order_of_times(Timestamp low, Timestamp high) const {
    if (interval_.month != 0)
        return false;
    if (input_type_ == TIMESTAMPOID)
        return zone_.keeps_order_of_local_times(low, high);
    if (!zone_.is_steady(low, high))
        return false;
    if (shape() != Shape::Later && shape() != Shape::Earlier)
        return true;
    const std::int64_t days = (shape() == Shape::Later ? 1 : -1) * interval_.day * USECS_PER_DAY;
    return zone_.keeps_order_of_local_times(zone_.local_time(low) + days,
                                            zone_.local_time(high) + days);
}

// Gives a range that holds the inputs, and whose ends are safe and have the extreme results.
ValueRange SettledLink::widened(ValueRange inputs) const {
    // Timestamps that are further apart than the ends of months and the jumps of clocks can bring
    // them are in order in any case.
    if (is_timestamp_type(input_type_)) {
        const Timestamp low = DatumGetTimestamp(inputs.least);
        const Timestamp high = DatumGetTimestamp(inputs.greatest);
        if (low == high || keeps_order_of_times(low, high))
            return inputs;
        const std::int64_t slack =
            interval_.month != 0 ? 4 * (USECS_PER_DAY + Zone::kWidestJump) : 2 * Zone::kWidestJump;
        return {TimestampGetDatum(low - slack), TimestampGetDatum(high + slack), inputs.may_fail};
    }
    // It is an error for a product or a quotient of floats to underflow.
    if (input_type_ == FLOAT8OID && (shape() == Shape::Product || shape() == Shape::Quotient)) {
        const double low = DatumGetFloat8(inputs.least);
        const double high = DatumGetFloat8(inputs.greatest);
        if (low >= kTiny || high <= -kTiny || (low == 0 && high == 0))
            return inputs;
        return {Float8GetDatum(std::min(low, -kTiny)), Float8GetDatum(std::max(high, kTiny)), true};
    }
    return inputs;
}

// ---- The results --------------------------------------------------------------------------------

Datum SettledLink::call(FmgrInfo& function, Datum input) const RAISES {
    std::array<Datum, kMostArguments> all = arguments_;
    all[link_.place] = input;
    switch (argument_count_) {
        case 1:
            return FunctionCall1(&function, all[0]);
        case 2:
            return FunctionCall2(&function, all[0], all[1]);
        case 3:
            return FunctionCall3(&function, all[0], all[1], all[2]);
        default:
            return FunctionCall4(&function, all[0], all[1], all[2], all[3]);
    }
}

ValueRange SettledLink::results_at_ends(const ValueRange& inputs) const RAISES {
    ValueRange results{result_of(inputs.least), result_of(inputs.greatest), inputs.may_fail};
    if (compare_values(results.least, results.greatest, result_type_) > 0)
        std::swap(results.least, results.greatest);
    return results;
}

// A field that comes round rises until it starts again. If it had done so within half a cycle, it
// would now be lower than it was.
std::optional<ValueRange> SettledLink::enclose_cycle(const ValueRange& inputs) const RAISES {
    const std::int64_t low = integer_of(inputs.least, input_type_);
    const std::int64_t high = integer_of(inputs.greatest, input_type_);
    if (high - low > field_->half_cycle / (input_type_ == DATEOID ? USECS_PER_DAY : 1) ||
        !zone_.is_steady(low, high))
        return std::nullopt;
    const ValueRange results{result_of(inputs.least), result_of(inputs.greatest), inputs.may_fail};
    return compare_values(results.least, results.greatest, result_type_) <= 0
               ? std::optional(results)
               : std::nullopt;
}

// Text has no order to keep, and no link takes it. The numbers of the periods stand in for it.
std::optional<ValueRange> SettledLink::enclose_periods(const ValueRange& inputs) const {
    const Timestamp low = DatumGetTimestamp(inputs.least);
    const Timestamp high = DatumGetTimestamp(inputs.greatest);
    if (!zone_.is_steady(low, high))
        return std::nullopt;
    const auto period = [&](Timestamp time) {
        return Int64GetDatum(floor_of_quotient(zone_.local_time(time), period_));
    };
    return ValueRange{period(low), period(high), inputs.may_fail};
}

// Two ends that are both unequal to the argument may still have it between them.
ValueRange SettledLink::enclose_equality(const ValueRange& inputs) const RAISES {
    if (DatumGetBool(call(less_, inputs.least)) != DatumGetBool(call(less_, inputs.greatest)))
        return {BoolGetDatum(false), BoolGetDatum(true), inputs.may_fail};
    return results_at_ends(inputs);
}

// A quotient is rounded to fewer decimals the larger it is, and to more if the dividend has many.
// So two that are very close may change places. But none has fewer decimals than the quotient of
// the largest dividend made whole, and rounding takes no number past one with so few. So the exact
// quotients of the ends are rounded outward to that scale.
ValueRange SettledLink::enclose_numeric_quotient(const ValueRange& inputs) const RAISES {
    const auto size_of = [](Datum value) { return std::abs(measure_of(value, NUMERICOID)); };
    const auto times = [](Datum a, Datum b) { return DirectFunctionCall2(numeric_mul, a, b); };
    const auto power_of_ten = [](int power) {
        return NumericGetDatum(int64_div_fast_to_numeric(1, -power));
    };
    const Datum largest =
        size_of(inputs.least) > size_of(inputs.greatest) ? inputs.least : inputs.greatest;
    const Datum whole =
        DirectFunctionCall1(numeric_ceil, DirectFunctionCall1(numeric_abs, largest));
    const int scale = StoredNumeric(PG_DETOAST_DATUM_PACKED(result_of(whole))).scale();
    const Datum units_per_one = power_of_ten(scale);
    const Datum unit = power_of_ten(-scale);

    // Truncation rounds toward zero, so one more unit is needed only on the side away from it.
    const auto rounded = [&](Datum dividend, double direction, PGFunction add_or_subtract) {
        const Datum scaled = times(dividend, units_per_one);
        const Datum units = DirectFunctionCall2(numeric_div_trunc, scaled, arguments_[1]);
        const bool falls_short =
            measure_of(dividend, NUMERICOID) * operand_ * direction > 0 &&
            compare_values(times(units, arguments_[1]), scaled, NUMERICOID) != 0;
        const Datum quotient = times(units, unit);
        return falls_short ? DirectFunctionCall2(add_or_subtract, quotient, unit) : quotient;
    };
    return {rounded(operand_ > 0 ? inputs.least : inputs.greatest, -1, numeric_sub),
            rounded(operand_ > 0 ? inputs.greatest : inputs.least, 1, numeric_add),
            inputs.may_fail};
}

std::optional<ValueRange> SettledLink::enclose(ValueRange inputs) const RAISES {
    if (!accepts_input(inputs.least) || !accepts_input(inputs.greatest))
        return std::nullopt;
    if (shape() == Shape::Formatting)
        return enclose_periods(inputs);
    if (shape() == Shape::Extraction && field_->comes_round() && input_type_ != INTERVALOID)
        return enclose_cycle(inputs);
    if (shape() == Shape::Quotient && input_type_ == NUMERICOID)
        return enclose_numeric_quotient(inputs);
    inputs = widened(inputs);
    return shape() == Shape::Equality ? enclose_equality(inputs) : results_at_ends(inputs);
}

bool SettledLink::is_one_bucket(const ValueRange& results) const RAISES {
    const Oid type = shape() == Shape::Formatting ? INT8OID : result_type_;
    return makes_buckets(link_, type) && !results.may_fail &&
           compare_values(results.least, results.greatest, type) == 0;
}

std::optional<Trend> SettledLink::trend() const RAISES {
    const auto rises_if = [](bool rises) { return rises ? Trend::Rises : Trend::Falls; };
    if (depends_on_zone() || (interval_.month != 0 && input_type_ != DATEOID))
        return std::nullopt;
    switch (shape()) {
        case Shape::Negation:
            return Trend::Falls;
        case Shape::Difference:
            return rises_if(link_.place == 0);
        case Shape::Quotient:
            if (input_type_ == NUMERICOID)
                return std::nullopt;
            [[fallthrough]];
        case Shape::Product:
            return rises_if(operand_ > 0);
        case Shape::Histogram:
            return rises_if(measure(1) < measure(2));
        case Shape::Extraction:
            return field_->comes_round() ? std::nullopt : std::optional(Trend::Rises);
        case Shape::Inequality:
        case Shape::Equality:
        case Shape::Formatting:
            return std::nullopt;
        default:
            return Trend::Rises;
    }
}

}  // namespace omega::pg
