// Conditions on arrays, with SQL's three truth values. As in SQL's executor, an operand is
// evaluated only for the rows that the operands before it have left open.
#pragma once

#include <optional>

#include "core/query/values.h"

namespace omega {

ExpressionPtr make_and(Vector<ExpressionPtr> operands);
ExpressionPtr make_or(Vector<ExpressionPtr> operands);
ExpressionPtr make_not(ExpressionPtr operand);
ExpressionPtr make_is_null(ExpressionPtr operand);

// `results` has one more element than `conditions`, for the rows that meet none. Decimal results
// must all have the same `scale`.
ExpressionPtr make_case(Vector<ExpressionPtr> conditions, Vector<ExpressionPtr> results,
                        std::optional<int> scale);

// The first of the results that is not NULL.
ExpressionPtr make_coalesce(Vector<ExpressionPtr> results, std::optional<int> scale);

}  // namespace omega
