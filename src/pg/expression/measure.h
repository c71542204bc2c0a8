// The values that pass through a chain, as doubles. That gives numbers, dates and intervals one
// form in which a link can check that they are too small to overflow.
#pragma once

#include <optional>

#include "pg/expression/number_types.h"

namespace omega::pg {

// A value as a double, to 12 digits or more: a date in days, and a timestamp or an interval in
// microseconds. NaN if the type has no such measure, or the value is not a finite number.
double measure_of(Datum value, Oid type) RAISES;

// The measures of a type's ordinary values. They leave room for what a link may add, so that no
// function in the table fails on them unless its result is not ordinary.
struct OrdinaryValues {
    double least;
    double greatest;

    bool contain(double measure) const { return least <= measure && measure <= greatest; }
};
OrdinaryValues ordinary_values(Oid type);

// Compares two ordinary values exactly. Floats are in the order of their codes, so -0 is below 0.
int compare_values(Datum a, Datum b, Oid type) RAISES;

}  // namespace omega::pg
