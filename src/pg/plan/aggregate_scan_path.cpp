#include "pg/plan/aggregate_scan_path.h"

#include "core/query/groups.h"
#include "pg/aggregate/aggregate_scan.h"
#include "pg/expression/index_columns.h"
#include "pg/plan/aggregate_cost.h"
#include "pg/plan/cost.h"
#include "pg/plan/refined_path.h"

extern "C" {
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/tlist.h"
}

namespace omega::pg {
namespace {

List* filters_of(const IndexPath* scan) {
    List* filters = NIL;
    for (int i = 0; i < list_length(scan->indexinfo->indrestrictinfo); ++i) {
        auto* const clause = list_nth_node(RestrictInfo, scan->indexinfo->indrestrictinfo, i);
        if (!clause->pseudoconstant && !is_redundant_with_indexclauses(clause, scan->indexclauses))
            filters = lappend(filters, clause->clause);
    }
    return filters;
}

// The child has the filters in the order that row security and their costs demand. It keeps them
// for EXPLAIN, but is never asked for a row.
Plan* make_plan(PlannerInfo* /*root*/, RelOptInfo* /*rel*/, CustomPath* path, List* target,
                List* /*clauses*/, List* children) {
    auto* child = static_cast<Plan*>(linitial(children));
    if (IsA(child, Result))  // this node gets the same gate
        child = outerPlan(child);
    const auto* const scan =
        IsA(child, CustomScan)
            ? static_cast<Plan*>(linitial(castNode(CustomScan, child)->custom_plans))
            : child;

    IndexOptInfo* const index = linitial_node(IndexOptInfo, path->custom_private);
    const Description description(index);
    Restatement restate({std::span(description.columns, description.column_count), index});
    CustomScan* const plan = makeNode(CustomScan);
    plan->custom_private =
        lappend(lappend(NIL, restate(path->path.pathtarget->exprs)), restate(scan->qual));
    if (!restate.complete())
        elog(ERROR, "an aggregate scan needs a column that its index does not give");
    plan->scan.plan.targetlist = target;
    plan->custom_scan_tlist = static_cast<List*>(copyObjectImpl(target));
    plan->custom_exprs = restate.parameters();  // so that a change to one causes a rescan
    plan->custom_plans = lappend(NIL, child);
    plan->methods = &kAggregateScanMethods;
    return &plan->scan.plan;
}

const CustomPathMethods kPathMethods = {kAggregateScanName, make_plan, nullptr};

// It gets no more workers than a scan of the table would. Otherwise those alone could make it seem
// the cheaper, as the planner takes each to have a processor. The leader takes part as far as the
// workers leave it time, by the planner's own rule.
bool share_among_workers(PlannerInfo* root, IndexPath* scan, Path& path) {
    IndexOptInfo* const index = scan->indexinfo;
    const double leaves =
        estimate_search(root, index, Description(index), scan->indexclauses).leaves;
    const int workers = compute_parallel_worker(index->rel, index->rel->pages, leaves,
                                                max_parallel_workers_per_gather);
    if (workers == 0 || !index->amcanparallel || !path.parallel_safe)
        return false;
    const double shares =
        workers + (parallel_leader_participation ? std::max(0.0, 1 - 0.3 * workers) : 0);
    scan->path.parallel_aware = true;
    scan->path.parallel_workers = path.parallel_workers = workers;
    scan->path.total_cost /= shares;
    path.total_cost -= path.startup_cost * (1 - 1 / shares);
    path.startup_cost /= shares;
    return true;
}

Path* path_by_index(PlannerInfo* root, IndexOptInfo* index, PathTarget* target, bool parallel) {
    const Description description(index);
    Restatement restate({std::span(description.columns, description.column_count), index});
    List* const outputs = restate(target->exprs);
    if (!restate.complete())
        return nullptr;
    IndexPath* const scan = scan_for_leaves(root, index);
    List* const filters = filters_of(scan);
    List* const restated = list_concat(outputs, restate(filters));
    if (!restate.complete() || contain_volatile_functions(reinterpret_cast<Node*>(restated)))
        return nullptr;

    CustomPath* const path = makeNode(CustomPath);
    path->path.pathtype = T_CustomScan;
    path->path.parent = index->rel;
    path->path.pathtarget = target;
    path->path.parallel_safe =
        scan->path.parallel_safe && is_parallel_safe(root, reinterpret_cast<Node*>(target->exprs));
    path->custom_private = lappend(NIL, index);
    path->methods = &kPathMethods;
    set_aggregate_costs(root, scan, description, filters, path->path);
    if (parallel && !share_among_workers(root, scan, path->path))
        return nullptr;
    path->custom_paths = lappend(NIL, executable(scan));
    return &path->path;
}

}  // namespace

Path* aggregate_scan_path(PlannerInfo* root, RelOptInfo* table, PathTarget* target, bool parallel) {
    Path* best = nullptr;
    if (!bms_is_empty(table->lateral_relids) || list_length(target->exprs) > Groups::kMostKeys)
        return nullptr;
    for (int i = 0; i < list_length(table->indexlist); ++i) {
        auto* const index = list_nth_node(IndexOptInfo, table->indexlist, i);
        Path* const path =
            is_usable(index) ? path_by_index(root, index, target, parallel) : nullptr;
        if (path != nullptr && (best == nullptr || path->total_cost < best->total_cost))
            best = path;
    }
    return best;
}

}  // namespace omega::pg
