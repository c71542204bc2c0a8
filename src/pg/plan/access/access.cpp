#include "pg/plan/access/access.h"

#include <cmath>

#include "pg/options.h"
#include "pg/plan/access/paths.h"
#include "pg/plan/cost/search.h"
#include "pg/plan/lists.h"
#include "pg/plan/query_shape.h"
#include "pg/plan/refusals.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
}

namespace omega::pg::plan {
namespace {

// Whether the query wants only the first few rows of this table, and some path gives them for less
// than a small index of ours takes to start. Under a join the planner can weigh that itself, except
// for a partition.
bool has_unbeatable_page(const PlannerInfo* root, const RelOptInfo* table, List* paths) {
    const Query* const query = root->parse;
    const bool may_stop_early = IS_OTHER_REL(table)
                                    ? root->query_pathkeys == NIL
                                    : bms_membership(root->all_baserels) == BMS_SINGLETON;
    if (root->tuple_fraction < 1 || !may_stop_early || query->hasAggs || query->hasWindowFuncs ||
        query->groupClause != NIL || query->distinctClause != NIL)
        return false;
    const double fraction = std::min(1.0, root->tuple_fraction / std::max(1.0, table->rows));
    const Path* const best =
        get_cheapest_fractional_path_for_pathkeys(paths, root->query_pathkeys, nullptr, fraction);
    return best != nullptr && !compat::is_disabled(best) &&
           std::lerp(best->startup_cost, best->total_cost, fraction) < cost_of(work_of_descent(1));
}

// Only a TID scan can find that row. From PostgreSQL 18 on, no cost keeps other paths from winning.
bool wants_row_of_cursor(const RelOptInfo* table) {
    return Each<RestrictInfo>(table->baserestrictinfo).any([](const RestrictInfo* each) {
        return IsA(each->clause, CurrentOfExpr);
    });
}

bool reads_ours(Path* path) {
    if (IsA(path, IndexPath))
        return is_ours(castNode(IndexPath, path)->indexinfo);
    return IsA(path, CustomPath) || parts_of_bitmap(path).any(reads_ours);
}

// An Append takes each partition's cheapest path for all its rows, even under a LIMIT of one. So
// where another path is first with the rows, PostgreSQL's paths on our index have to go.
void leave_page_to_others(const PlannerInfo* root, RelOptInfo* table) {
    List* const others = without(table->pathlist, [](Path* path) {
        return path->param_info == nullptr && reads_ours(path);
    });
    if (has_unbeatable_page(root, table, others))
        table->pathlist = others;
}

// A search for a few rows can read enough leaves to be offered workers. It is over before they have
// started, but the planner would call for them to share the joins above it. Partitions keep
// theirs, since a Parallel Append looks cheaper still without them.
void withdraw_short_partial_scans(RelOptInfo* table) {
    constexpr double kFewRows = 1000;
    if (table->rows < kFewRows)
        table->partial_pathlist = without(table->partial_pathlist, [](Path* path) {
            return reads_ours(path) && path->total_cost < cost_of(Work{.worker_starts = 1});
        });
}

void refuse_all(PlannerInfo* root, const RelOptInfo* table, const char* reason) {
    for (IndexOptInfo* const index : Each<IndexOptInfo>(table->indexlist)) {
        if (explain_refusals && is_usable(index))
            refuse(IndexContext::of(root, index), Service::Search, reason);
    }
}

void add_ordered_paths(IndexContext& context) {
    add_distance_order_path(context);
    if (!add_best_rows_path(context))
        add_column_order_paths(context);
}

}  // namespace

bool is_point_lookup(Path* path) {
    const IndexPath* const scan = index_scan_below(path);
    return scan != nullptr && !is_ours(scan->indexinfo) && path->param_info == nullptr &&
           !compat::is_disabled(path) && path->total_cost < 2 * random_page_cost + seq_page_cost;
}

void add_access_paths(PlannerInfo* root, RelOptInfo* table) {
    const Each<IndexOptInfo> indexes(table->indexlist);
    if (!indexes.any(is_ours) || IS_DUMMY_REL(table) || wants_row_of_cursor(table))
        return;
    if (IS_OTHER_REL(table))
        leave_page_to_others(root, table);
    else
        withdraw_short_partial_scans(table);
    if (Each<Path>(table->pathlist).any(is_point_lookup) ||
        has_unbeatable_page(root, table, table->pathlist)) {
        refuse_all(root, table, "another index has the rows within a page or two");
        return;
    }

    for (IndexOptInfo* const index : indexes) {
        if (explain_refusals && is_ours(index) && !index->hypothetical && !is_usable(index))
            refuse(IndexContext::of(root, index), Service::Search,
                   "the query's conditions do not imply its predicate");
    }

    // A bet on an order falls back on the best path in no order, so those come first. No fallback
    // may be a path that leaves rows out, so those come last.
    for (const auto add : {add_unordered_paths, add_ordered_paths, add_best_of_each_path}) {
        for (IndexOptInfo* const index : indexes) {
            if (is_usable(index))
                add(IndexContext::of(root, index));
        }
    }
    if (indexes.any(is_usable))
        thin_out_inner_scans(root, table);
    if (explain_refusals && !changes_number_of_rows(root) &&
        !Each<Path>(table->pathlist).any(reads_ours))
        refuse_all(root, table, kCostsMore);
}

}  // namespace omega::pg::plan
