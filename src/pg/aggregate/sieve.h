// A sieve: what an Omega Scan works out from the entries, so as to fetch only rows that can matter.
//
// It tests filters on the index's columns, as the aggregate scan does. With sort keys it also
// leaves out the rows that cannot be among the first few. It never has the last word: a row that
// arrays cannot judge is let through, the index scan still tests each row, and a Sort puts them in
// order.
#pragma once

#include "pg/scan/scan.h"

namespace omega::pg {

// Its expressions have been restated in terms of the index's columns.
struct SievePlan {
    List* filters = NIL;  // in the order in which they must be tested

    // The first keys of the order. One that is no plain column has the column -1, and the next of
    // the expressions.
    List* keys = NIL;  // each a SortKey's list
    List* expressions = NIL;
    int wanted = 0;
    bool keeps_ties = false;

    // For a scan in order, which tests the filters an entry at a time: the columns that they name.
    ColumnMask tested_singly = 0;

    List* as_list() const RAISES;
    static SievePlan read(const List* list);
};

// Prepares the expressions, for the executor's start. `index` is null under a plain EXPLAIN.
RowSource* make_sieve(const SievePlan& plan, Relation index, EState* estate) RAISES;

}  // namespace omega::pg
