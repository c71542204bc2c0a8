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
    Cast,  // to a type that holds every value, exactly or as the nearest double
};

// How the result follows one argument while the others stay the same.
enum class Shape : std::uint8_t {
    Unknown,
    Quotient,
    Histogram,   // width_bucket()
    Day,         // the cast of a timestamp to date
    Truncation,  // date_trunc()
    Binning,     // date_bin()
    Extraction,  // extract() and date_part()
};

// How many decimals a numeric result has.
enum class Decimals : std::uint8_t {
    Any,  // as a quotient may
    None,
    Few,       // no more than kUsualScale, unless the query asks for more
    Longest,   // as the argument that has most
    Sum,       // as all arguments together
    Declared,  // by a type modifier
};

struct KnownFunction {
    Oid oid;
    Shape shape = Shape::Unknown;
    OnArrays on_arrays = OnArrays::None;
    Decimals decimals = Decimals::Any;
};

// For a function that is not in the table, this is a row that claims nothing.
const KnownFunction& known_function(Oid function);

constexpr bool is_comparison(OnArrays operation) {
    using enum OnArrays;
    return operation == Less || operation == LessOrEqual || operation == Equal ||
           operation == NotEqual || operation == GreaterOrEqual || operation == Greater;
}

}  // namespace omega::pg
