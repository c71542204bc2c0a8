// The access method's cost callback. The planner adds the heap's share itself.
#include "pg/callbacks.h"
#include "pg/plan/cost/heap.h"
#include "pg/plan/lists.h"
#include "pg/plan/query_shape.h"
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

// The planner can only guess what conditions with parameters leave: a ninth of the rows, for
// inequalities on two columns. An index-only scan then looks so cheap that a hash join over it
// displaces a nested loop over another index, although the loop would have read a few rows and the
// scan returns nearly all. So there the scan also pays for the other entries of its leaves, and for
// the join's look at each of them.
plan::Work work_of_wrong_guess(const plan::IndexContext& context, const IndexPath* path,
                               const plan::SearchEstimate& search) {
    const auto is_guess = [](const IndexClause* each) {
        return plan::has_parameter(plan::as_node(each->rinfo->clause));
    };
    const bool may_displace_loop =
        path->path.param_info == nullptr && path->path.pathkeys == NIL &&
        plan::has_join(context.root) &&
        !plan::Each<IndexOptInfo>(context.table->indexlist).all(plan::is_ours);
    if (!may_displace_loop || !plan::Each<IndexClause>(path->indexclauses).any(is_guess))
        return {};
    const double others = std::max(0.0, search.leaves * context.entries_per_leaf() - search.rows);
    return {.entries_returned = others, .rows_scanned = 2 * others};
}

// Of a left join or an anti-join. Those give rows whether or not any of this table's match.
bool is_on_nullable_side(const PlannerInfo* root, const RelOptInfo* table) {
    Relids own = plan::named_relids(table);
    return plan::Each<SpecialJoinInfo>(root->join_info_list).any([&](const SpecialJoinInfo* join) {
        return (join->jointype == JOIN_LEFT || join->jointype == JOIN_ANTI) &&
               bms_is_subset(own, join->syn_righthand);
    });
}

// The planner supposes that the rows which a join or a filter keeps are spread evenly over a scan,
// so that a LIMIT is soon reached. But this scan gives like rows together, and those of the wanted
// district may come after thousands from others. So that share of it is counted as its start.
double share_before_first_match(const PlannerInfo* root, const IndexPath* path) {
    constexpr double kShare = 0.1;
    if (root->tuple_fraction <= 0 || root->query_pathkeys != NIL ||
        is_on_nullable_side(root, path->indexinfo->rel))
        return 0;
    const auto is_filter = [&](const RestrictInfo* restriction) {
        return !restriction->pseudoconstant &&
               !plan::Each<IndexClause>(path->indexclauses).any([&](const IndexClause* key) {
                   return key->rinfo == restriction;
               });
    };
    const bool may_discard =
        plan::has_join(root) ||
        plan::Each<RestrictInfo>(path->indexinfo->indrestrictinfo).any(is_filter);
    return may_discard ? kShare : 0;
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
        work.run +=
            plan::work_of_index_only_rows(context, path->indexinfo->canreturn, search.rows) +
            work_of_wrong_guess(context, path, search);
    else
        work.run.pages_revisited = search.rows - plan::pages_with(context.table, search.rows);

    *startup_cost = plan::cost_of(work.startup, context);
    *total_cost = *startup_cost + plan::cost_of(work.run, context);
    *startup_cost = std::lerp(*startup_cost, *total_cost, share_before_first_match(root, path));
    *selectivity = search.selectivity;
    *correlation = index_only ? 0 : correlation_for(path, search.rows);
    *pages = search.leaves;
}

}  // namespace omega::pg
