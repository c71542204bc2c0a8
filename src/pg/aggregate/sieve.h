// A sieve: what an Omega Scan works out from the entries, so as to fetch only rows that can matter.
//
// It tests filters on the index's columns, as the aggregate scan does. With sort keys it also
// leaves out the rows that cannot be among the first few, of all or of their group. It never has
// the last word: a row that arrays cannot judge is let through, the index scan still tests each
// row, and a Sort puts them in order.
#pragma once

#include "core/query/best_of_each.h"
#include "pg/scan/scan.h"

namespace omega::pg {

// To pick a row takes a time that grows with the number of rows wanted of each group.
inline constexpr int kMostOfEach = 1000;

// Its expressions have been restated in terms of the index's columns.
struct SievePlan {
    List* filters = NIL;  // in the order in which they must be tested

    // The first keys of the order. One that is no plain column has the column -1, and the next of
    // the expressions.
    List* keys = NIL;  // each a SortKey's list
    List* expressions = NIL;
    List* groups = NIL;     // the keys of the groups whose first rows are wanted
    int wanted = 0;         // 0 if all rows are
    Expr* limit = nullptr;  // an integer that says how many, if `wanted` is only a guess
    Ties ties = Ties::Broken;

    // For a scan in order, which tests the filters an entry at a time: the columns that they name.
    ColumnMask tested_singly = 0;

    List* as_list() const RAISES;
    static SievePlan read(const List* list);
};

// Prepares the expressions, for the executor's start. `index` is null under a plain EXPLAIN.
RowSource* make_sieve(const SievePlan& plan, Relation index, EState* estate) RAISES;

}  // namespace omega::pg
