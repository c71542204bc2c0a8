#include "pg/plan/grouping/count_scan_path.h"

#include "pg/compat.h"
#include "pg/executor/count_scan.h"
#include "pg/plan/access/conditions.h"
#include "pg/plan/access/paths.h"
#include "pg/plan/lists.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "optimizer/restrictinfo.h"
#include "optimizer/tlist.h"
#include "utils/fmgroids.h"
}

namespace omega::pg::plan {
namespace {

// count(*), or count(1).
bool counts_rows(const Aggref* aggregate) {
    if (!IsA(aggregate, Aggref) || aggregate->aggfilter != nullptr)
        return false;
    if (aggregate->aggfnoid != F_COUNT_ANY || aggregate->aggdistinct != NIL ||
        aggregate->aggorder != NIL)
        return aggregate->aggfnoid == F_COUNT_;
    Expr* const argument = linitial_node(TargetEntry, aggregate->args)->expr;
    return IsA(argument, Const) && !castNode(Const, argument)->constisnull;
}

List* inputs_of(const PathTarget* target) {
    return pull_var_clause(as_node(target->exprs), PVC_INCLUDE_AGGREGATES |
                                                       PVC_INCLUDE_PLACEHOLDERS |
                                                       PVC_INCLUDE_WINDOWFUNCS);
}

// An Append can skip partitions once it knows its parameters and stable functions. A count scan
// cannot, which matters when there are many.
bool wants_late_pruning(const Tables& tables) {
    constexpr int kFewPartitions = 16;
    if (tables.top->part_scheme == nullptr || list_length(tables.leaves) <= kFewPartitions)
        return false;
    Node* const clauses = as_node(extract_actual_clauses(tables.top->baserestrictinfo, false));
    return has_parameter(clauses) || contain_mutable_functions(clauses);
}

Path* counting_child(IndexContext& context) {
    return conditions_of(context).filters == NIL ? leaf_path(context, 0) : nullptr;
}

Plan* plan_count_scan(PlannerInfo* /*root*/, RelOptInfo* /*rel*/, CustomPath* path, List* target,
                      List* /*clauses*/, List* children) {
    CustomScan* const plan = makeNode(CustomScan);
    plan->scan.plan.targetlist = target;
    plan->custom_scan_tlist = add_to_flat_tlist(NIL, path->custom_private);
    plan->custom_plans = children;
    plan->flags = path->flags;
    plan->methods = &kCountScanMethods;
    return &plan->scan.plan;
}

const CustomPathMethods kCountPathMethods = {kCountScanName, plan_count_scan, nullptr};

}  // namespace

bool is_plain_count(const PlannerInfo* root, const PathTarget* output) {
    if (root->parse->groupClause != NIL || root->parse->groupingSets != NIL || root->hasHavingQual)
        return false;
    const List* const inputs = inputs_of(output);
    return inputs != NIL && Each<Aggref>(inputs).all(counts_rows);
}

// A condition that does not depend on the row would put a Result between this node and its child.
Path* count_scan_path(const Tables& tables, RelOptInfo* output) {
    if (tables.root->hasPseudoConstantQuals || wants_late_pruning(tables))
        return nullptr;
    CustomPath* const count = makeNode(CustomPath);
    Path& path = count->path;
    path.pathtype = T_CustomScan;
    path.parent = output;
    path.pathtarget = output->reltarget;
    path.parallel_safe = output->consider_parallel;
    path.rows = 1;
    path.total_cost = output->reltarget->cost.startup + output->reltarget->cost.per_tuple;
    for (const RelOptInfo* const table : Each<RelOptInfo>(tables.leaves)) {
        Path* const child = cheapest_by_any_index(tables.root, table, counting_child);
        if (child == nullptr)
            return nullptr;
        count->custom_paths = lappend(count->custom_paths, child);
        path.total_cost += child->total_cost;
        compat::add_disabled_nodes(path, child);
        path.parallel_safe &= child->parallel_safe;
    }
    path.startup_cost = path.total_cost;
    count->flags = CUSTOMPATH_SUPPORT_PROJECTION;
    count->custom_private = inputs_of(output->reltarget);
    count->methods = &kCountPathMethods;
    return &path;
}

}  // namespace omega::pg::plan
