// What is known of PostgreSQL's built-in functions, and so of the operators and casts that call
// them. The table is in functions.cpp. A function that is not in it is still served: PostgreSQL
// evaluates it once for each combination of its columns' values.
#pragma once

#include <cstdint>

#include "pg/postgres_api.h"

namespace omega::pg {

// The operation on arrays that gives the very same result. The types of the call say whether it is
// on integers, decimals or doubles.
enum class OnArrays : std::uint8_t {
    None,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Less,
    LessOrEqual,
    Equal,
    NotEqual,
    GreaterOrEqual,
    Greater,
    Convert,  // to a type that holds every value, exactly or as the nearest double
    Elapsed,  // from one date or timestamp to another
    Seconds,  // of an interval, if its unit is "epoch"
};

// How the result follows one argument while the others stay the same. All but Unknown keep or
// reverse order, at least between certain values; settled_link.cpp says where, and why.
//
// Many functions only seem to. A cast of an integer to boolean is true on both sides of zero, a
// time plus an interval comes round at midnight, and a remainder starts again.
enum class Shape : std::uint8_t {
    Unknown,

    Cast,      // that makes few values equal, or none
    Rounding,  // floor(), round() and the like, and the casts to integers
    Negation,
    Sum,
    Difference,
    Product,
    Quotient,
    Histogram,   // width_bucket()
    Inequality,  // <, <=, >= and >
    Equality,    // = and <>

    Later,        // plus an interval
    Earlier,      // minus an interval
    ToLocalTime,  // AT TIME ZONE on a timestamptz, and its cast to timestamp
    ToInstant,    // the other way, also from a date
    FromEpoch,    // to_timestamp()
    Day,          // the cast to date
    Truncation,   // date_trunc()
    Binning,      // date_bin()
    Extraction,   // extract() and date_part()
    Formatting,   // to_char()
};

// How many decimals a numeric result has.
enum class Decimals : std::uint8_t {
    Any,  // as a quotient may
    None,
    Few,       // no more than kUsualScale, unless the query asks for more
    Longest,   // as the argument that has most
    Total,     // as all arguments together
    Declared,  // by a type modifier
};

struct KnownFunction {
    Oid oid;
    Shape shape = Shape::Unknown;
    OnArrays on_arrays = OnArrays::None;
    Decimals decimals = Decimals::Any;
    Oid less = InvalidOid;  // of an Equality: the "<" of the same types
};

// For a function that is not in the table, this is a row that claims nothing.
const KnownFunction& known_function(Oid function);

constexpr bool is_comparison(OnArrays operation) {
    using enum OnArrays;
    return operation == Less || operation == LessOrEqual || operation == Equal ||
           operation == NotEqual || operation == GreaterOrEqual || operation == Greater;
}

}  // namespace omega::pg
