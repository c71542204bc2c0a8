// numeric as whole units of a scale, for arithmetic on arrays.
#pragma once

#include <optional>

#include "core/query/arithmetic.h"
#include "pg/types/mapping.h"

namespace omega::pg {

// The scale of a numeric that has none of its own.
inline constexpr int kUsualScale = 6;

struct Units {
    std::int64_t count;
    std::uint8_t decimals;  // that the value is shown with
};

// Nothing unless the value is finite, has no more decimals than the scale, and has at most 18
// digits.
std::optional<Units> units_of(Datum value, int scale);

// The decimals that a value is shown with.
int decimals_of(Datum value);

// The units of a column from its decoded codes. Nothing if its encoding has no such form.
std::optional<DecimalExpression> units_of_codes(const Column& column, ExpressionPtr codes);

}  // namespace omega::pg
