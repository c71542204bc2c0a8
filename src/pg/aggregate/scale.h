// Foreseeing which numeric expressions will have too many digits for arrays of 64 bits.
//
// Each row with such a value is set aside, and then costs more than in any other plan.
#pragma once

#include "pg/postgres_api.h"

namespace omega::pg {

// This leaves six digits before the point.
inline constexpr int kLargestUsefulScale = 12;

// A constant with more decimals is not held in arrays.
inline constexpr int kLargestConstantScale = 9;

// The scale that a numeric would have there, or one that is not useful if it has many digits or may
// have any, as a quotient does. Raises errors as PostgreSQL does.
int scale_in_arrays(Node* expression);

}  // namespace omega::pg
