// How many results a formula has, for the planner.
//
// PostgreSQL takes an expression to have as many values as its column: as many days as there are
// instants. Here the span of the column's histogram is carried through the links of a chain, and
// divided by the width of a bucket wherever a link makes those.
#pragma once

#include <cmath>

#include "pg/expression/formula.h"

namespace omega::pg {

// Each is infinite if nothing is known.
struct Spread {
    double span = HUGE_VAL;     // from the least result to the greatest, by measure_of()
    double results = HUGE_VAL;  // distinct ones
    double buckets = HUGE_VAL;  // 8,760 for a year's hours of the day, which have 24 results
};

// The formula must be of the planner's own expression, and not of a restated one.
Spread spread_of(PlannerInfo* root, const Formula& formula) RAISES;

}  // namespace omega::pg
