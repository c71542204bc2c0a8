// The codes of the coordinates that pass one of the comparisons in PostgreSQL's geometry.
#pragma once

#include "core/key/position.h"

namespace omega::pg {

// Exactly the codes x for which C's "x comparison argument" holds. So NaN passes nothing.
CodeInterval exact_coordinates(Comparison comparison, double argument);

// The same for FPlt() and its kin, which allow for EPSILON.
CodeInterval fuzzy_coordinates(Comparison comparison, double argument);

}  // namespace omega::pg
