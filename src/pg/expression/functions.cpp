#include "pg/expression/functions.h"

#include <algorithm>
#include <array>

extern "C" {
#include "utils/fmgroids.h"
}

namespace omega::pg {
namespace {

using enum OnArrays;

// clang-format off

// The six comparisons of a pair of types, whose names differ only in the middle.
#define COMPARISONS(prefix)                                 \
    {prefix##LT, Shape::Unknown, Less},                     \
    {prefix##LE, Shape::Unknown, LessOrEqual},              \
    {prefix##EQ, Shape::Unknown, Equal},                    \
    {prefix##NE, Shape::Unknown, NotEqual},                 \
    {prefix##GE, Shape::Unknown, GreaterOrEqual},           \
    {prefix##GT, Shape::Unknown, Greater}

#define ARITHMETIC(prefix)                                  \
    {prefix##PL, Shape::Unknown, Add},                      \
    {prefix##MI, Shape::Unknown, Subtract},                 \
    {prefix##MUL, Shape::Unknown, Multiply},                \
    {prefix##DIV, Shape::Quotient, Divide}

constexpr auto kRows = std::to_array<KnownFunction>({
    // Integers.
    COMPARISONS(F_INT2),  COMPARISONS(F_INT24), COMPARISONS(F_INT28),
    COMPARISONS(F_INT42), COMPARISONS(F_INT4),  COMPARISONS(F_INT48),
    COMPARISONS(F_INT82), COMPARISONS(F_INT84), COMPARISONS(F_INT8),
    ARITHMETIC(F_INT2),   ARITHMETIC(F_INT24),  ARITHMETIC(F_INT28),
    ARITHMETIC(F_INT42),  ARITHMETIC(F_INT4),   ARITHMETIC(F_INT48),
    ARITHMETIC(F_INT82),  ARITHMETIC(F_INT84),  ARITHMETIC(F_INT8),
    {F_INT2MOD, Shape::Unknown, Remainder},
    {F_INT4MOD, Shape::Unknown, Remainder},
    {F_INT8MOD, Shape::Unknown, Remainder},
    {F_INT4_BOOL, Shape::Unknown, Cast},
    {F_INT4_INT2, Shape::Unknown, Cast},
    {F_INT8_INT2, Shape::Unknown, Cast},
    {F_INT8_INT4, Shape::Unknown, Cast},

    // Types that are integers under another name.
    COMPARISONS(F_BOOL), COMPARISONS(F_OID), COMPARISONS(F_CASH_), COMPARISONS(F_TIME_),

    // Floats.
    ARITHMETIC(F_FLOAT8), ARITHMETIC(F_FLOAT48), ARITHMETIC(F_FLOAT84),
    {F_FLOAT8_INT2, Shape::Unknown, Cast},
    {F_FLOAT8_INT4, Shape::Unknown, Cast},
    {F_FLOAT8_INT8, Shape::Unknown, Cast},
    {F_FLOAT8_FLOAT4, Shape::Unknown, Cast},
    {F_FLOAT8_NUMERIC, Shape::Unknown, Cast},
    {F_WIDTH_BUCKET_FLOAT8_FLOAT8_FLOAT8_INT4, Shape::Histogram},

    // Numerics.
    COMPARISONS(F_NUMERIC_),
    {F_NUMERIC_ADD, Shape::Unknown, Add, Decimals::Longest},
    {F_NUMERIC_SUB, Shape::Unknown, Subtract, Decimals::Longest},
    {F_NUMERIC_MUL, Shape::Unknown, Multiply, Decimals::Sum},
    {F_NUMERIC_MOD, Shape::Unknown, None, Decimals::Longest},
    {F_NUMERIC_UMINUS, Shape::Unknown, None, Decimals::Longest},
    {F_NUMERIC_ABS, Shape::Unknown, None, Decimals::Longest},
    {F_ABS_NUMERIC, Shape::Unknown, None, Decimals::Longest},
    {F_SIGN_NUMERIC, Shape::Unknown, None, Decimals::None},
    {F_NUMERIC_INT2, Shape::Unknown, Cast, Decimals::None},
    {F_NUMERIC_INT4, Shape::Unknown, Cast, Decimals::None},
    {F_NUMERIC_INT8, Shape::Unknown, Cast, Decimals::None},
    {F_NUMERIC_NUMERIC_INT4, Shape::Unknown, None, Decimals::Declared},
    {F_FLOOR_NUMERIC, Shape::Unknown, None, Decimals::None},
    {F_CEIL_NUMERIC, Shape::Unknown, None, Decimals::None},
    {F_CEILING_NUMERIC, Shape::Unknown, None, Decimals::None},
    {F_ROUND_NUMERIC_INT4, Shape::Unknown, None, Decimals::Few},
    {F_TRUNC_NUMERIC_INT4, Shape::Unknown, None, Decimals::Few},
    {F_WIDTH_BUCKET_NUMERIC_NUMERIC_NUMERIC_INT4, Shape::Histogram},

    // Dates and times.
    COMPARISONS(F_DATE_), COMPARISONS(F_TIMESTAMP_), COMPARISONS(F_TIMESTAMPTZ_),
    {F_DATE_TIMESTAMP, Shape::Day},
    {F_DATE_TIMESTAMPTZ, Shape::Day},
    {F_DATE_TRUNC_TEXT_TIMESTAMP, Shape::Truncation},
    {F_DATE_TRUNC_TEXT_TIMESTAMPTZ, Shape::Truncation},
    {F_DATE_BIN_INTERVAL_TIMESTAMP_TIMESTAMP, Shape::Binning},
    {F_DATE_BIN_INTERVAL_TIMESTAMPTZ_TIMESTAMPTZ, Shape::Binning},
    {F_EXTRACT_TEXT_TIMESTAMP, Shape::Extraction},
    {F_EXTRACT_TEXT_TIMESTAMPTZ, Shape::Extraction},
    {F_EXTRACT_TEXT_INTERVAL, Shape::Unknown, None, Decimals::Few},
    {F_DATE_PART_TEXT_TIMESTAMP, Shape::Extraction},
    {F_DATE_PART_TEXT_TIMESTAMPTZ, Shape::Extraction},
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
