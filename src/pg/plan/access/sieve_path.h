// What a sieve can do for a scan of one index.
#pragma once

#include "pg/aggregate/sieve.h"
#include "pg/plan/index_context.h"

namespace omega::pg::plan {

// A SievePlan before it is restated, in the planner's own expressions.
struct Sifting {
    List* filters = NIL;
    bool has_all_filters = true;

    List* pathkeys = NIL;
    List* keys = NIL;    // each a SortKey's list
    List* values = NIL;  // the expression of each
    List* groups = NIL;
    int wanted = 0;
    Expr* limit = nullptr;
    Ties ties = Ties::Broken;

    List* expressions() const;  // those of the values that are no plain column
};

// Those of the clauses that a sieve can test, given the order in which the scan tests them all.
Sifting sift_filters(const IndexContext& context, List* clauses);

// The same for the table's own filters.
Sifting sift_filters(IndexContext& context);

// For a scan in order, where PostgreSQL evaluates them an entry at a time.
struct SingleTests {
    List* filters = NIL;
    ColumnMask columns = 0;
};
SingleTests single_tests(const IndexContext& context, List* clauses);

// Whether a sieve can group by it.
bool is_on_entries(const IndexContext& context, Expr* expression);

// Adds as many of the path keys as a sieve can rank by. If that is not all, ties must be kept.
void sift_keys(const IndexContext& context, const List* pathkeys, Sifting& sifting);

}  // namespace omega::pg::plan
