// The access method's cost callback. The planner adds the heap's share itself.
#include "pg/callbacks.h"
#include "pg/plan/cost/heap.h"
#include "pg/scan/heap_prefetch.h"
#include "pg/scan/matches.h"

extern "C" {
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/spccache.h"
}

namespace omega::pg {
namespace {

// The planner prices a bitmap's heap pages lower the closer together they lie. An index scan that
// prefetches does as well while few rows share a page, or while it can sort them all into the order
// of the heap. This correlation gives it the same price.
double correlation_for(const IndexPath* path, double rows) RAISES {
    constexpr double kScattered = 0.25;  // rows a page
    const RelOptInfo* const table = path->indexinfo->rel;
    const bool sorted =
        path->path.pathkeys == NIL && rows <= static_cast<double>(Matches::most_rows());
    if (!pays_to_prefetch(table->reltablespace, table->pages) ||
        (!sorted && rows > kScattered * table->pages))
        return 0;
    double random_cost = 0;
    double sequential_cost = 0;
    get_tablespace_page_costs(table->reltablespace, &random_cost, &sequential_cost);
    if (random_cost <= sequential_cost)
        return 0;
    const double share = plan::pages_with(table, rows) / table->pages;
    return std::sqrt((1 - sequential_cost / random_cost) * std::sqrt(share));
}

}  // namespace

void estimate_cost(PlannerInfo* root, IndexPath* path, double loop_count, Cost* startup_cost,
                   Cost* total_cost, Selectivity* selectivity, double* correlation, double* pages) {
    plan::IndexContext& context = plan::IndexContext::of(root, path->indexinfo);
    const plan::SearchEstimate search = plan::estimate_search(context, path->indexclauses);
    const bool index_only = path->path.pathtype == T_IndexOnlyScan;

    plan::PathWork work = plan::work_of_search(context, search, loop_count);
    work.startup.expressions += index_other_operands_eval_cost(root, path->indexorderbys);
    work.run.entries_returned = search.rows;
    work.run.expressions = search.rows * list_length(path->indexorderbys) * cpu_operator_cost;
    if (index_only)
        work.run += plan::work_of_index_only_rows(context, path->indexinfo->canreturn, search.rows);
    else
        work.run.pages_revisited = search.rows - plan::pages_with(context.table, search.rows);

    *startup_cost = plan::cost_of(work.startup, context);
    *total_cost = *startup_cost + plan::cost_of(work.run, context);
    *selectivity = search.selectivity;
    *correlation = index_only ? 0 : correlation_for(path, search.rows);
    *pages = search.leaves;
}

}  // namespace omega::pg
