#include "pg/plan/access/access.h"

#include "pg/options.h"
#include "pg/plan/access/first_rows.h"
#include "pg/plan/access/paths.h"
#include "pg/plan/access/workers.h"
#include "pg/plan/lists.h"
#include "pg/plan/query_shape.h"
#include "pg/plan/refusals.h"

extern "C" {
#include "optimizer/optimizer.h"
}

namespace omega::pg::plan {
namespace {

// Only a TID scan can find that row. From PostgreSQL 18 on, no cost keeps other paths from winning.
bool wants_row_of_cursor(const RelOptInfo* table) {
    return Each<RestrictInfo>(table->baserestrictinfo).any([](const RestrictInfo* each) {
        return IsA(each->clause, CurrentOfExpr);
    });
}

// Only a notice depends on this, so any extension's custom path may pass for ours.
bool has_path_of_ours(const RelOptInfo* table) {
    return Each<Path>(table->pathlist).any([](Path* path) {
        return IsA(path, CustomPath) || reads_our_index(path);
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
    withdraw_short_partial_scans(root, table);
    if (Each<Path>(table->pathlist).any(is_point_lookup) || has_first_rows_at_once(root, table)) {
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
    withdraw_slow_starters(root, table);
    if (indexes.any(is_usable))
        thin_out_inner_scans(root, table);
    if (explain_refusals && !changes_number_of_rows(root) && !has_path_of_ours(table))
        refuse_all(root, table, kCostsMore);
}

}  // namespace omega::pg::plan
