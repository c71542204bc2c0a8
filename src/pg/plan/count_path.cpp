// Planning a count scan.
#include "pg/aggregate/count_scan.h"
#include "pg/compat.h"
#include "pg/options.h"
#include "pg/plan/cost.h"
#include "pg/plan/heap_cost.h"
#include "pg/plan/hooks.h"
#include "pg/plan/refined_path.h"

extern "C" {
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/planner.h"
#include "optimizer/restrictinfo.h"
#include "optimizer/tlist.h"
#include "parser/parsetree.h"
#include "utils/fmgroids.h"
}

namespace omega::pg {
namespace {

// The aggregates of the output, if there are some and all are a plain count(*).
List* plain_counts(PathTarget* target) {
    List* const found = pull_var_clause(
        reinterpret_cast<Node*>(target->exprs),
        PVC_INCLUDE_AGGREGATES | PVC_INCLUDE_PLACEHOLDERS | PVC_INCLUDE_WINDOWFUNCS);
    for (int i = 0; i < list_length(found); ++i) {
        auto* const aggregate = static_cast<Aggref*>(list_nth(found, i));
        if (!IsA(aggregate, Aggref) || aggregate->aggfnoid != F_COUNT_ ||
            aggregate->aggfilter != nullptr)
            return NIL;
    }
    return found;
}

bool leaves_no_filter(const IndexPath* scan) {
    const List* const clauses = scan->indexinfo->indrestrictinfo;
    for (int i = 0; i < list_length(clauses); ++i) {
        if (!is_redundant_with_indexclauses(list_nth_node(RestrictInfo, clauses, i),
                                            scan->indexclauses))
            return false;
    }
    return true;
}

// A plain scan of the index among the table's paths that leaves no clause to a filter.
const IndexPath* surviving_scan(const IndexOptInfo* index) {
    for (int i = 0; i < list_length(index->rel->pathlist); ++i) {
        auto* path = static_cast<Path*>(list_nth(index->rel->pathlist, i));
        if (IsA(path, ProjectionPath))
            path = castNode(ProjectionPath, path)->subpath;
        if (IsA(path, BitmapHeapPath))
            path = castNode(BitmapHeapPath, path)->bitmapqual;
        if (!IsA(path, IndexPath) || path->param_info != nullptr)
            continue;
        if (const IndexPath* const scan = castNode(IndexPath, path);
            scan->indexinfo == index && scan->indexorderbys == NIL && leaves_no_filter(scan))
            return scan;
    }
    return nullptr;
}

// The index's own cost, less what it charges to hand over rows, and what is left for the heap.
Cost cost_to_count(PlannerInfo* root, const IndexPath* scan) {
    const Description description(scan->indexinfo);
    const double rows = clamp_row_est(scan->indexselectivity * scan->path.parent->tuples);
    Cost cost = scan->indextotalcost - 0.9 * rows * cpu_index_tuple_cost;
    if (scan->path.pathtype == T_IndexOnlyScan)
        cost -= cost_of_index_only_rows(root, scan, description, rows);
    return cost + cost_to_settle(root, scan, description, rows);
}

// An index scan that lost to another way of fetching rows may still be the best way to count them.
IndexPath* cheapest_count(PlannerInfo* root, const RelOptInfo* rel) {
    IndexPath* best = nullptr;
    for (int i = 0; i < list_length(rel->indexlist) && bms_is_empty(rel->lateral_relids); ++i) {
        auto* const index = list_nth_node(IndexOptInfo, rel->indexlist, i);
        if (!is_ours(index) || (index->indpred != NIL && !index->predOK))
            continue;
        const IndexPath* found = surviving_scan(index);
        if (found == nullptr)
            found = fullest_scan(root, index);
        if (!leaves_no_filter(found))
            continue;
        const Cost cost = std::max(found->path.startup_cost, cost_to_count(root, found));
        if (best != nullptr && best->path.total_cost <= cost)
            continue;
        best = makeNode(IndexPath);
        *best = *found;
        best->path.pathtype = T_IndexScan;
        best->path.pathtarget = create_empty_pathtarget();
        best->path.total_cost = cost;
    }
    return best;
}

bool has_gate(const RelOptInfo* rel) {
    for (int i = 0; i < list_length(rel->baserestrictinfo); ++i) {
        if (list_nth_node(RestrictInfo, rel->baserestrictinfo, i)->pseudoconstant)
            return true;
    }
    return false;
}

bool has_parameter(Node* node, void* /*unused*/) {
    return node != nullptr && (IsA(node, Param) || compat::any_subexpression(node, has_parameter));
}

// An Append can skip partitions once it knows its parameters and stable functions. A count scan
// cannot, which matters when there are many.
bool wants_late_pruning(const RelOptInfo* rel) {
    constexpr int kFewPartitions = 16;
    if (rel->part_scheme == nullptr || bms_num_members(rel->live_parts) <= kFewPartitions)
        return false;
    auto* const clauses =
        reinterpret_cast<Node*>(extract_actual_clauses(rel->baserestrictinfo, false));
    return has_parameter(clauses, nullptr) || contain_mutable_functions(clauses);
}

// Adds a child for the table, or for each of its partitions or heirs. False if one has no such
// index.
bool add_children(PlannerInfo* root, RelOptInfo* rel, CustomPath* count) {
    if (is_dummy_rel(rel))
        return true;
    const RangeTblEntry* const entry = planner_rt_fetch(rel->relid, root);
    if (entry->rtekind != RTE_RELATION || entry->tablesample != nullptr || has_gate(rel) ||
        wants_late_pruning(rel))
        return false;
    if (entry->inh) {
        for (int i = 0; i < list_length(root->append_rel_list); ++i) {
            const auto* const link = list_nth_node(AppendRelInfo, root->append_rel_list, i);
            if (link->parent_relid == rel->relid &&
                !add_children(root, root->simple_rel_array[link->child_relid], count))
                return false;
        }
        return true;
    }

    IndexPath* const scan = cheapest_count(root, rel);
    if (scan == nullptr)
        return false;
    count->custom_paths = lappend(count->custom_paths, executable(scan));
    count->path.total_cost += scan->path.total_cost;
    count->path.parallel_safe &= scan->path.parallel_safe;
    return true;
}

Plan* make_plan(PlannerInfo* /*root*/, RelOptInfo* /*rel*/, CustomPath* path, List* target,
                List* /*clauses*/, List* children) {
    CustomScan* const plan = makeNode(CustomScan);
    plan->scan.plan.targetlist = target;
    plan->custom_scan_tlist = add_to_flat_tlist(NIL, path->custom_private);
    plan->custom_plans = children;
    plan->flags = path->flags;
    plan->methods = &kCountScanMethods;
    return &plan->scan.plan;
}

const CustomPathMethods kPathMethods = {kCountScanName, make_plan, nullptr};

}  // namespace

void add_count_path(PlannerInfo* root, RelOptInfo* input, RelOptInfo* output) {
    // It is a kind of index-only scan, so the settings that turn those off apply.
    const Query* const query = root->parse;
    if (!enable_count_scan || !enable_indexscan || !enable_indexonlyscan ||
        input->reloptkind != RELOPT_BASEREL || query->groupClause != NIL ||
        query->groupingSets != NIL || root->hasHavingQual || root->hasPseudoConstantQuals)
        return;
    List* const counts = plain_counts(output->reltarget);
    if (counts == NIL)
        return;

    CustomPath* const count = makeNode(CustomPath);
    count->path.pathtype = T_CustomScan;
    count->path.parent = output;
    count->path.pathtarget = output->reltarget;
    count->path.parallel_safe = output->consider_parallel;
    count->path.rows = 1;
    count->path.total_cost = output->reltarget->cost.startup + output->reltarget->cost.per_tuple;
    count->flags = CUSTOMPATH_SUPPORT_PROJECTION;
    count->custom_private = counts;
    count->methods = &kPathMethods;
    if (!add_children(root, input, count) || count->custom_paths == NIL)
        return;
    count->path.startup_cost = count->path.total_cost;
    add_path(output, &count->path);
}

}  // namespace omega::pg
