// What an index knows of how common the elements of its sets are. PostgreSQL has statistics only
// for the commonest elements of an array or a tsvector, and none for those of a jsonb.
#pragma once

#include "pg/plan/index_context.h"
#include "pg/scan/clause.h"

namespace omega::pg::plan {

// All are shares of the table's rows.
struct ElementShares {
    double found;  // matches and maybes
    double sure;
    // Those that are found for having the very elements, and that any index of them would find.
    double named;
    // The items that an inverted index would read in the lists of those elements.
    double listed = 0;
};

// For a test as a plan carries it. Nothing if its argument is not known yet, or the index has not
// counted its elements.
std::optional<ElementShares> element_shares(const IndexContext& context, int column, Expr* test,
                                            Wanted wanted);

// The part of a jsonb column that some keys lead to.
struct PathEstimate {
    double values;
    double inexact;  // the share of the rows that have to be read for it
};

PathEstimate estimate_path(const IndexContext& context, int column, const List* keys);

// The elements of a column, all together.
struct ElementTotals {
    double per_row;
    double distinct;
    double inexact;  // the share of the rows that have some which the dictionary lacks
};

ElementTotals element_totals(const IndexContext& context, int column);

// How many different ones so many rows have.
double distinct_elements(const IndexContext& context, int column, double rows);

}  // namespace omega::pg::plan
