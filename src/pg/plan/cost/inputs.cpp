#include "pg/plan/cost/inputs.h"

#include <cmath>

#include "pg/plan/cost/elements.h"
#include "pg/plan/cost/group_count.h"

namespace omega::pg::plan {

double inexact_share(const IndexContext& context, const FormulaInputs& inputs) {
    double exact = 1;
    for (ColumnMask rest = inputs.whole(); rest != 0; rest &= rest - 1)
        exact *= 1 - context.inexact_share(std::countr_zero(rest));
    inputs.for_each_path([&](ColumnPath path) {
        exact *= 1 - estimate_path(context, path.column, path.keys).inexact;
    });
    return 1 - exact;
}

// PostgreSQL's own estimate for several columns is at most a tenth of the rows.
double combinations(const IndexContext& context, const FormulaInputs& inputs, double rows) {
    double possible = 1;
    for (ColumnMask rest = inputs.whole(); rest != 0; rest &= rest - 1)
        possible *= distinct_values(context.root, context.expression(std::countr_zero(rest)));
    inputs.for_each_path([&](ColumnPath path) {
        possible *= estimate_path(context, path.column, path.keys).values;
    });
    return possible * -std::expm1(-rows / possible);
}

// A row's elements are searched one by one, which takes several times as long as a pass in vectors.
double operations_for_paths(const IndexContext& context, const FormulaInputs& inputs) {
    constexpr double kOperationsPerElement = 2;
    double operations = 0;
    inputs.for_each_path([&](ColumnPath path) {
        operations += kOperationsPerElement * (1 + element_totals(context, path.column).per_row);
    });
    return operations;
}

}  // namespace omega::pg::plan
