#include "pg/expression/functions.h"

#include <algorithm>
#include <array>

extern "C" {
#include "utils/fmgroids.h"
}

namespace omega::pg {
namespace {

using enum OnArrays;
using enum Shape;

constexpr KnownFunction comparison(Oid oid, bool in_chains, bool on_arrays, OnArrays operation,
                                   Oid less = InvalidOid) {
    const Shape shape = less != InvalidOid ? Equality : Inequality;
    return {oid, in_chains ? shape : Unknown, on_arrays ? operation : None, Decimals::Any, less};
}

// clang-format off

// The six comparisons of a pair of types, whose names differ only in the middle.
#define COMPARISONS(prefix, suffix, in_chains, on_arrays)                                          \
    comparison(F_##prefix##LT##suffix, in_chains, on_arrays, Less),                                \
    comparison(F_##prefix##LE##suffix, in_chains, on_arrays, LessOrEqual),                         \
    comparison(F_##prefix##GE##suffix, in_chains, on_arrays, GreaterOrEqual),                      \
    comparison(F_##prefix##GT##suffix, in_chains, on_arrays, Greater),                             \
    comparison(F_##prefix##EQ##suffix, in_chains, on_arrays, Equal, F_##prefix##LT##suffix),       \
    comparison(F_##prefix##NE##suffix, in_chains, on_arrays, NotEqual, F_##prefix##LT##suffix)

#define ORDERED(prefix) COMPARISONS(prefix, , true, true)
#define ORDERED_IN_CHAINS(prefix, suffix) COMPARISONS(prefix, suffix, true, false)
#define ORDERED_ON_ARRAYS(prefix) COMPARISONS(prefix, , false, true)

#define ARITHMETIC(prefix)                                                                         \
    {F_##prefix##PL, Sum, Add},                                                                    \
    {F_##prefix##MI, Difference, Subtract},                                                        \
    {F_##prefix##MUL, Product, Multiply},                                                          \
    {F_##prefix##DIV, Quotient, Divide}

// Each function here is strict, and gives NULL for no ordinary value. The test of chains reads this
// table, and tries every function that has a shape.
constexpr auto kRows = std::to_array<KnownFunction>({
    // Integers.
    ORDERED(INT2),  ORDERED(INT24), ORDERED(INT28),
    ORDERED(INT42), ORDERED(INT4),  ORDERED(INT48),
    ORDERED(INT82), ORDERED(INT84), ORDERED(INT8),
    ARITHMETIC(INT2),  ARITHMETIC(INT24), ARITHMETIC(INT28),
    ARITHMETIC(INT42), ARITHMETIC(INT4),  ARITHMETIC(INT48),
    ARITHMETIC(INT82), ARITHMETIC(INT84), ARITHMETIC(INT8),
    {F_INT2MOD, Unknown, Remainder},
    {F_INT4MOD, Unknown, Remainder},
    {F_INT8MOD, Unknown, Remainder},
    {F_INT2UM, Negation},
    {F_INT4UM, Negation},
    {F_INT8UM, Negation},
    {F_INT2_INT4, Cast},
    {F_INT2_INT8, Cast},
    {F_INT4_BOOL, Unknown, Convert},
    {F_INT4_INT2, Cast, Convert},
    {F_INT4_INT8, Cast},
    {F_INT8_INT2, Cast, Convert},
    {F_INT8_INT4, Cast, Convert},
    {F_INT2_FLOAT4, Rounding},
    {F_INT4_FLOAT4, Rounding},
    {F_INT8_FLOAT4, Rounding},
    {F_INT2_FLOAT8, Rounding},
    {F_INT4_FLOAT8, Rounding},
    {F_INT8_FLOAT8, Rounding},
    {F_INT2_NUMERIC, Rounding},
    {F_INT4_NUMERIC, Rounding},
    {F_INT8_NUMERIC, Rounding},

    // Types that are integers under another name.
    ORDERED(BOOL), ORDERED_ON_ARRAYS(OID), ORDERED_ON_ARRAYS(CASH_), ORDERED_ON_ARRAYS(TIME_),

    // Floats.
    ORDERED_IN_CHAINS(FLOAT4, ),  ORDERED_IN_CHAINS(FLOAT48, ),
    ORDERED_IN_CHAINS(FLOAT84, ), ORDERED_IN_CHAINS(FLOAT8, ),
    ARITHMETIC(FLOAT8), ARITHMETIC(FLOAT48), ARITHMETIC(FLOAT84),
    {F_FLOAT8UM, Negation},
    {F_FLOAT8_INT2, Cast, Convert},
    {F_FLOAT8_INT4, Cast, Convert},
    {F_FLOAT8_INT8, Cast, Convert},
    {F_FLOAT8_FLOAT4, Cast, Convert},
    {F_FLOAT8_NUMERIC, Cast, Convert},
    {F_FLOOR_FLOAT8, Rounding},
    {F_CEIL_FLOAT8, Rounding},
    {F_CEILING_FLOAT8, Rounding},
    {F_ROUND_FLOAT8, Rounding},
    {F_TRUNC_FLOAT8, Rounding},
    {F_WIDTH_BUCKET_FLOAT8_FLOAT8_FLOAT8_INT4, Histogram},

    // Numerics. With one argument, round() and trunc() become calls with two.
    ORDERED(NUMERIC_),
    {F_NUMERIC_ADD, Sum, Add, Decimals::Longest},
    {F_NUMERIC_SUB, Difference, Subtract, Decimals::Longest},
    {F_NUMERIC_MUL, Product, Multiply, Decimals::Total},
    {F_NUMERIC_DIV, Quotient},
    {F_NUMERIC_MOD, Unknown, None, Decimals::Longest},
    {F_NUMERIC_UMINUS, Negation, None, Decimals::Longest},
    {F_NUMERIC_ABS, Unknown, None, Decimals::Longest},
    {F_ABS_NUMERIC, Unknown, None, Decimals::Longest},
    {F_SIGN_NUMERIC, Rounding, None, Decimals::None},
    {F_NUMERIC_INT2, Cast, Convert, Decimals::None},
    {F_NUMERIC_INT4, Cast, Convert, Decimals::None},
    {F_NUMERIC_INT8, Cast, Convert, Decimals::None},
    {F_NUMERIC_FLOAT4, Cast},
    {F_NUMERIC_FLOAT8, Cast},
    {F_NUMERIC_NUMERIC_INT4, Unknown, None, Decimals::Declared},
    {F_FLOOR_NUMERIC, Rounding, None, Decimals::None},
    {F_CEIL_NUMERIC, Rounding, None, Decimals::None},
    {F_CEILING_NUMERIC, Rounding, None, Decimals::None},
    {F_ROUND_NUMERIC_INT4, Rounding, None, Decimals::Few},
    {F_TRUNC_NUMERIC_INT4, Rounding, None, Decimals::Few},
    {F_WIDTH_BUCKET_NUMERIC_NUMERIC_NUMERIC_INT4, Histogram},

    // Dates and times.
    ORDERED(DATE_), ORDERED(TIMESTAMP_), ORDERED(TIMESTAMPTZ_), ORDERED(INTERVAL_),
    ORDERED_IN_CHAINS(DATE_, _TIMESTAMP),   ORDERED_IN_CHAINS(DATE_, _TIMESTAMPTZ),
    ORDERED_IN_CHAINS(TIMESTAMP_, _DATE),   ORDERED_IN_CHAINS(TIMESTAMP_, _TIMESTAMPTZ),
    ORDERED_IN_CHAINS(TIMESTAMPTZ_, _DATE), ORDERED_IN_CHAINS(TIMESTAMPTZ_, _TIMESTAMP),
    {F_DATE_PLI, Sum},
    {F_DATE_MII, Difference},
    {F_DATE_MI, Difference, Elapsed},
    {F_TIMESTAMP_MI, Difference, Elapsed},
    {F_TIMESTAMPTZ_MI, Difference, Elapsed},
    {F_DATE_PL_INTERVAL, Later},
    {F_TIMESTAMP_PL_INTERVAL, Later},
    {F_TIMESTAMPTZ_PL_INTERVAL, Later},
    {F_DATE_MI_INTERVAL, Earlier},
    {F_TIMESTAMP_MI_INTERVAL, Earlier},
    {F_TIMESTAMPTZ_MI_INTERVAL, Earlier},
    {F_TIMESTAMP_DATE, Cast},
    {F_TIMESTAMP_TIMESTAMPTZ, ToLocalTime},
    {F_TIMEZONE_TEXT_TIMESTAMPTZ, ToLocalTime},
    {F_TIMEZONE_INTERVAL_TIMESTAMPTZ, ToLocalTime},
    {F_TIMESTAMPTZ_DATE, ToInstant},
    {F_TIMESTAMPTZ_TIMESTAMP, ToInstant},
    {F_TIMEZONE_TEXT_TIMESTAMP, ToInstant},
    {F_TIMEZONE_INTERVAL_TIMESTAMP, ToInstant},
    {F_TO_TIMESTAMP_FLOAT8, FromEpoch},
    {F_DATE_TIMESTAMP, Day},
    {F_DATE_TIMESTAMPTZ, Day},
    {F_DATE_TRUNC_TEXT_TIMESTAMP, Truncation},
    {F_DATE_TRUNC_TEXT_TIMESTAMPTZ, Truncation},
    {F_DATE_TRUNC_TEXT_TIMESTAMPTZ_TEXT, Truncation},
    {F_DATE_BIN_INTERVAL_TIMESTAMP_TIMESTAMP, Binning},
    {F_DATE_BIN_INTERVAL_TIMESTAMPTZ_TIMESTAMPTZ, Binning},
    {F_EXTRACT_TEXT_DATE, Extraction, None, Decimals::None},
    {F_EXTRACT_TEXT_TIMESTAMP, Extraction, None, Decimals::Few},
    {F_EXTRACT_TEXT_TIMESTAMPTZ, Extraction, None, Decimals::Few},
    {F_EXTRACT_TEXT_INTERVAL, Extraction, Seconds, Decimals::Few},
    {F_DATE_PART_TEXT_TIMESTAMP, Extraction},
    {F_DATE_PART_TEXT_TIMESTAMPTZ, Extraction},
    {F_DATE_PART_TEXT_INTERVAL, Extraction, Seconds},
    {F_TO_CHAR_TIMESTAMP_TEXT, Formatting},
    {F_TO_CHAR_TIMESTAMPTZ_TEXT, Formatting},
});

// clang-format on

constexpr auto kTable = [] {
    auto table = kRows;
    std::ranges::sort(table, {}, &KnownFunction::oid);
    return table;
}();

static_assert(std::ranges::adjacent_find(kTable, {}, &KnownFunction::oid) == kTable.end(),
              "a function has two rows");

}  // namespace

const KnownFunction& known_function(Oid function) {
    static constexpr KnownFunction kUnknown{InvalidOid};
    const auto* const found = std::ranges::lower_bound(kTable, function, {}, &KnownFunction::oid);
    return found != kTable.end() && found->oid == function ? *found : kUnknown;
}

}  // namespace omega::pg
