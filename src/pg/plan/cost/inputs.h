// What the planner expects of the columns and the parts of columns that an expression reads.
#pragma once

#include "pg/expression/formula.h"
#include "pg/plan/index_context.h"

namespace omega::pg::plan {

// The share of the rows for which the entry does not have them all.
double inexact_share(const IndexContext& context, const FormulaInputs& inputs);

// How many combinations of their values so many rows have.
double combinations(const IndexContext& context, const FormulaInputs& inputs, double rows);

// The operations on arrays that it takes to find the paths among them in one row.
double operations_for_paths(const IndexContext& context, const FormulaInputs& inputs);

}  // namespace omega::pg::plan
