// Orders in which a column is wrapped in a chain, as in "ORDER BY price * 1.2".
#pragma once

#include "pg/expression/index_columns.h"

namespace omega::pg {

struct WrappedOrder {
    int column;     // perhaps an included one
    bool reversed;  // NULLs stay NULLs, and so do not change ends
};

// The column by which rows can be sorted to sort them by the expression, each in its type's default
// order. That holds for all values and under all settings. Rows that differ in the column may tie.
std::optional<WrappedOrder> wrapped_order(Expr* expression, const IndexColumns& columns) RAISES;

}  // namespace omega::pg
