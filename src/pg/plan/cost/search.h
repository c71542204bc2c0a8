// Predicting what a search reads and finds, for the planner and for omega_am_estimate().
#pragma once

#include "pg/plan/cost/work.h"

namespace omega::pg::plan {

struct SearchEstimate {
    Selectivity selectivity;  // of the matches and the maybes
    double rows;              // the same as a number, and at least one
    double maybes;            // as a share of those
    double leaves;
    double segments;
    double directory_pages;
    bool tests_each_entry;  // a leaf meets too many intervals to compare its entries in vectors

    Cost arguments;  // of evaluating those of the conditions, and of reading the keys of joins
    double join_keys;
    // The values of dictionaries that patterns are tried on: once for all rescans if the pattern is
    // a constant, and otherwise in each search.
    double values_tried_once;
    double values_tried;
};

// For a list of IndexClauses, which has all of the table's translated clauses or none.
SearchEstimate estimate_search(IndexContext& context, List* clauses);

// Finding the matches in their leaves, for one of so many searches.
PathWork work_of_search(const IndexContext& context, const SearchEstimate& search,
                        double loops = 1);

// What that costs if all the leaves are in memory.
Cost cost_in_memory(const IndexContext& context, const SearchEstimate& search);

// How many of the leaves have a given point within their bounds, in a column of shapes.
double leaves_at_point(const IndexContext& context, const SearchEstimate& search, int column);

// What a search does before its first leaf, below so many levels of directory pages.
Work work_of_descent(double levels);

}  // namespace omega::pg::plan
