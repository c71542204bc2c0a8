// How much work the expressions of an aggregate scan are. These are quantities, and no prices.
#pragma once

#include "pg/plan/index_context.h"

namespace omega::pg::plan {

struct ExpressionWork {
    ColumnMask columns = 0;      // that are decoded for each row
    ColumnMask key_columns = 0;  // those of them that the keys refer to
    int unnested = -1;           // the column whose members are a key, if there is one

    // For each row: one for each operator, key, aggregate, filter and result that is looked up, and
    // some for each part of a jsonb.
    double array_operations = 0;

    // The aggregates that are collections, and the arguments of those whose values PostgreSQL
    // sorts.
    int collections = 0;
    List* sorted_values = NIL;

    // Of the parts that have no operation on arrays: how often PostgreSQL evaluates one, and what
    // all those evaluations cost by cost_qual_eval().
    double evaluations = 0;
    Cost cost_of_evaluations = 0;

    // The share of the rows that are set aside, so that each is evaluated whole and given as a
    // group. It includes those with an inexact value, which are also fetched from the table.
    double set_aside = 0;
    double inexact = 0;
    Cost cost_by_row = 0;  // of evaluating one such row, by cost_qual_eval()
};

// `outputs` are keys and partial Aggrefs, and `filters` bare clauses. Both are the planner's own,
// and not restated, but the index must be able to give all that they name. `rows` is how many the
// search finds.
ExpressionWork expression_work(const IndexContext& context, const List* outputs,
                               const List* filters, double rows);

// How many groups a pass over so many rows makes, if it keeps only `room` of them at a time and
// then starts anew. The groups are told apart by `columns`.
double groups_made(const IndexContext& context, ColumnMask columns, double groups, double room,
                   double rows);

}  // namespace omega::pg::plan
