#include "pg/expression/measure.h"

#include <cmath>

#include "core/key/code.h"
#include "pg/types/stored_numeric.h"

extern "C" {
#include "utils/fmgrprotos.h"
#include "utils/timestamp.h"
}

namespace omega::pg {
namespace {

constexpr double kDaysPerYear = 365.25;

double measure_of_numeric(Datum value) RAISES {
    constexpr int kDigits = 4;
    constexpr double kBase = 10'000;
    const StoredNumeric number(PG_DETOAST_DATUM_PACKED(value));
    if (!number.is_finite())
        return NAN;
    double digits = 0;
    for (int i = 0; i < kDigits; ++i)
        digits = digits * kBase + static_cast<double>(number.digit(number.weight() - i));
    // One that is too small for a double must not pass for zero, which can be cast to that.
    const double size = digits * std::pow(kBase, number.weight() - kDigits + 1);
    if (digits > 0 && size < 1e-200)
        return NAN;
    return number.is_negative() ? -size : size;
}

template <typename Number>
int compare(Number a, Number b) {
    return a < b ? -1 : a > b ? 1 : 0;
}

}  // namespace

double measure_of(Datum value, Oid type) RAISES {
    if (is_integer_type(type))
        return static_cast<double>(integer_of(value, type));
    if (is_float_type(type))
        return std::isfinite(double_of(value, type)) ? double_of(value, type) : NAN;
    if (type == INTERVALOID) {
        const Interval* const interval = DatumGetIntervalP(value);
        const double days = double{DAYS_PER_MONTH} * interval->month + interval->day;
        return days * USECS_PER_DAY + static_cast<double>(interval->time);
    }
    return type == NUMERICOID ? measure_of_numeric(value) : NAN;
}

// Days count from the year 2000, and the first valid one is 6,713 years before that.
OrdinaryValues ordinary_values(Oid type) {
    constexpr OrdinaryValues kDays{-5'000 * kDaysPerYear, 100'000 * kDaysPerYear};
    switch (type) {
        case INT2OID:
            return {PG_INT16_MIN, PG_INT16_MAX};
        case INT4OID:
            return {PG_INT32_MIN, PG_INT32_MAX};
        case INT8OID:
        case INTERVALOID:
            return {-9e18, 9e18};
        case DATEOID:
            return kDays;
        case TIMESTAMPOID:
        case TIMESTAMPTZOID:
            return {kDays.least * USECS_PER_DAY, kDays.greatest * USECS_PER_DAY};
        case FLOAT4OID:
            return {-1e38, 1e38};
        default:
            return {-1e100, 1e100};
    }
}

int compare_values(Datum a, Datum b, Oid type) RAISES {
    if (is_integer_type(type))
        return compare(integer_of(a, type), integer_of(b, type));
    if (is_float_type(type))
        return compare(code_of_double(double_of(a, type)), code_of_double(double_of(b, type)));
    Assert(type == NUMERICOID || type == INTERVALOID);
    return DatumGetInt32(
        DirectFunctionCall2(type == NUMERICOID ? numeric_cmp : interval_cmp, a, b));
}

}  // namespace omega::pg
