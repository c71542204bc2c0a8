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

// The scale of the units that a column's codes count. Nothing if its encoding has no such form.
std::optional<int> scale_of_units(const Column& column);

// Those units, from the decoded codes of a column that has them.
ExpressionPtr units_of_codes(const Column& column, ExpressionPtr codes);

// For such a column: the codes of all values that are fewer than 10^18 units from zero, and the
// value of one of those codes or, if it lies between two units, that of the lower.
CodeInterval codes_of_units(const Column& column);
Datum numeric_at_or_below(const Column& column, Code code) RAISES;

}  // namespace omega::pg
