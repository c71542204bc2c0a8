// Planning a count scan.
#include "pg/aggregate/count_scan.h"
#include "pg/compat.h"
#include "pg/options.h"
#include "pg/plan/cost.h"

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

// count(*), or count(1).
bool counts_rows(const Aggref* aggregate) {
    if (aggregate->aggfnoid != F_COUNT_ANY || aggregate->aggdistinct != NIL ||
        aggregate->aggorder != NIL)
        return aggregate->aggfnoid == F_COUNT_;
    Expr* const argument = linitial_node(TargetEntry, aggregate->args)->expr;
    return IsA(argument, Const) && !castNode(Const, argument)->constisnull;
}

// The aggregates of the output, if there are some and all just count the rows.
List* plain_counts(PathTarget* target) {
    List* const found = pull_var_clause(
        reinterpret_cast<Node*>(target->exprs),
        PVC_INCLUDE_AGGREGATES | PVC_INCLUDE_PLACEHOLDERS | PVC_INCLUDE_WINDOWFUNCS);
    for (int i = 0; i < list_length(found); ++i) {
        auto* const aggregate = static_cast<Aggref*>(list_nth(found, i));
        if (!IsA(aggregate, Aggref) || !counts_rows(aggregate) || aggregate->aggfilter != nullptr)
            return NIL;
    }
    return found;
}

IndexPath* cheapest_count(PlannerInfo* root, const RelOptInfo* rel) {
    IndexPath* best = nullptr;
    for (int i = 0; i < list_length(rel->indexlist) && bms_is_empty(rel->lateral_relids); ++i) {
        auto* const index = list_nth_node(IndexOptInfo, rel->indexlist, i);
        IndexPath* const scan = is_usable(index) ? scan_for_leaves(root, index) : nullptr;
        if (scan != nullptr && leaves_no_filter(scan) &&
            (best == nullptr || scan->path.total_cost < best->path.total_cost))
            best = scan;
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

bool add_count_path(PlannerInfo* root, RelOptInfo* input, RelOptInfo* output) {
    const Query* const query = root->parse;
    if (input->reloptkind != RELOPT_BASEREL || query->groupClause != NIL ||
        query->groupingSets != NIL || root->hasHavingQual || root->hasPseudoConstantQuals)
        return false;
    List* const counts = plain_counts(output->reltarget);
    if (counts == NIL)
        return false;
    // It is a kind of index-only scan, so the settings that turn those off apply.
    if (!enable_count_scan || !enable_indexscan || !enable_indexonlyscan)
        return true;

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
        return false;
    count->path.startup_cost = count->path.total_cost;
    add_path(output, &count->path);
    return true;
}

}  // namespace omega::pg
