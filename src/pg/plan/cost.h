// Predicting what a search reads, for the planner and for omega_am_estimate().
#pragma once

#include "core/index/prediction.h"
#include "pg/plan/description.h"

extern "C" {
#include "nodes/pathnodes.h"
}

namespace omega::pg {

// In units of cpu_operator_cost: to lock and filter a page, the figure that B-tree charges for each
// page of its descent.
inline constexpr double kOperatorsPerPage = 50;

struct SearchEstimate {
    Selectivity selectivity;  // of the matches and the maybes
    double maybes;            // as a share of those
    double leaves;
    double segments;
    double directory_pages;
    double levels;          // of directory pages, were the index a tree
    bool tests_each_entry;  // a leaf meets too many intervals to compare its entries in vectors
};

// For a list of IndexClauses. Raises errors as PostgreSQL does.
SearchEstimate estimate_search(PlannerInfo* root, IndexOptInfo* index,
                               const Description& description, List* clauses);

// What a scan costs before its first row, below so many levels of directory pages.
Cost cost_of_descent(double levels);

// Whether the index uses one of this extension's methods.
bool is_ours(const IndexOptInfo* index);

}  // namespace omega::pg
