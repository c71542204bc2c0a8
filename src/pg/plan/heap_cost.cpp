#include "pg/plan/heap_cost.h"

#include "pg/plan/cost.h"
#include "pg/plan/selectivity.h"

extern "C" {
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"

#include "utils/spccache.h"
}

namespace omega::pg {
namespace {

// Reading once each page that is not all-visible and has one of so many rows, priced as a bitmap
// scan.
Cost cost_of_dirty_pages(const RelOptInfo* table, double rows) {
    const double all = std::max<double>(1, table->pages);
    const double pages = std::min(all, 2 * rows * all / (2 * all + rows));
    double random_cost = 0;
    double sequential_cost = 0;
    get_tablespace_page_costs(table->reltablespace, &random_cost, &sequential_cost);
    return (1 - table->allvisfrac) * pages *
           (random_cost - (random_cost - sequential_cost) * std::sqrt(pages / all));
}

bool has_only_exact_clauses(const IndexPath* scan, const Description& description) {
    for (int i = 0; i < list_length(scan->indexclauses); ++i) {
        const IndexClause* const clause = list_nth_node(IndexClause, scan->indexclauses, i);
        if (is_translated(clause))
            return description.is_exact();
        if (!description.is_exact(clause->indexcol))
            return false;
    }
    return true;
}

}  // namespace

Cost cost_of_fetches(PlannerInfo* root, const IndexOptInfo* index, double rows) {
    if (rows <= 0)
        return 0;
    double random_cost = 0;
    get_tablespace_page_costs(index->rel->reltablespace, &random_cost, nullptr);
    return rows * kTuplesPerFetch * cpu_index_tuple_cost +
           random_cost *
               std::min(rows, index_pages_fetched(rows, index->rel->pages, index->pages, root));
}

// The index's own cost, less what it charges to hand over rows, and what is left for the heap.
Cost cost_of_leaves(PlannerInfo* root, const IndexPath* scan) {
    IndexOptInfo* const index = scan->indexinfo;
    const Description description(index);
    const double rows = clamp_row_est(scan->indexselectivity * index->rel->tuples);
    Cost cost = scan->indextotalcost - 0.9 * rows * cpu_index_tuple_cost;
    if (scan->path.pathtype == T_IndexOnlyScan)
        cost -= cost_of_index_only_rows(root, scan, description, rows);

    const double maybes =
        has_only_exact_clauses(scan, description)
            ? 0
            : rows * estimate_search(root, index, description, scan->indexclauses).maybes;
    const double sure = rows - maybes;
    return cost + cost_of_fetches(root, index, maybes) +
           maybes * list_length(scan->indexclauses) * cpu_operator_cost +
           cost_of_dirty_pages(index->rel, sure) +
           (1 - index->rel->allvisfrac) * sure * cpu_operator_cost / 2;
}

// A tuple is formed, and taken apart again, with every column that the scan gives. An inexact value
// comes from its row. And a page that is not all-visible is read by the scan, and then by the
// executor for each row, in the order of the index.
Cost cost_of_index_only_rows(PlannerInfo* root, const IndexPath* scan,
                             const Description& description, double rows) {
    const IndexOptInfo* const index = scan->indexinfo;
    double exact = 1;
    int columns = 0;
    for (int column = 0; column < index->ncolumns; ++column) {
        if (!index->canreturn[column])
            continue;
        exact *= 1 - description.inexact_share(column);
        columns += description.column(column).by_value ? 1 : 2;
    }
    const Cost again = cost_of_dirty_pages(index->rel, rows) +
                       (1 - index->rel->allvisfrac) * rows * kTuplesPerFetch * cpu_index_tuple_cost;
    return rows * (1 + columns) * cpu_operator_cost +
           cost_of_fetches(root, index, rows * (1 - exact)) + again;
}

}  // namespace omega::pg
