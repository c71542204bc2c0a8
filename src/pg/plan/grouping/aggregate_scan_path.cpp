#include "pg/plan/grouping/aggregate_scan_path.h"

#include "core/query/groups.h"
#include "pg/compat.h"
#include "pg/executor/aggregate_scan.h"
#include "pg/expression/formula.h"
#include "pg/plan/access/conditions.h"
#include "pg/plan/access/in_memory.h"
#include "pg/plan/access/omega_scan_path.h"
#include "pg/plan/access/paths.h"
#include "pg/plan/access/rivals.h"
#include "pg/plan/cost/aggregate.h"
#include "pg/plan/cost/search.h"
#include "pg/plan/lists.h"
#include "pg/plan/not_null.h"
#include "pg/plan/refusals.h"
#include "pg/sets/array_members.h"

extern "C" {
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/restrictinfo.h"
}

namespace omega::pg::plan {
namespace {

// As a Program takes them. The number of a group's grouping is the scan's own affair. An index
// without the members of an array groups by its whole value, which is as right.
List* computed_outputs(const IndexContext& context, const PathTarget* target,
                       const Demand& demand) {
    List* outputs = list_copy(target->exprs);
    if (demand.groupings != NIL)
        outputs = list_delete_last(outputs);
    if (demand.unnested >= 0) {
        ListCell* const key = list_nth_cell(outputs, demand.unnested);
        Expr* array = unnested_array(as_node(lfirst(key)));
        array = array != nullptr ? array : static_cast<Expr*>(lfirst(key));
        const Formula* const formula =
            build_formula(array, {context.columns, context.index}, Use::Key);
        const bool has_members = formula->kind == Formula::Kind::Column &&
                                 context.column(formula->column).set == SetKind::Array;
        lfirst(key) = has_members ? call_of_unnest(array) : array;
    }
    return without_needless_columns(context, outputs);
}

// The child has the filters in the order that row security and their costs demand. It keeps them
// for EXPLAIN, but is never asked for a row.
Plan* plan_aggregate_scan(PlannerInfo* root, RelOptInfo* /*rel*/, CustomPath* path, List* target,
                          List* /*clauses*/, List* children) {
    Plan* const child = without_gate(linitial(children));
    const auto* const scan =
        IsA(child, CustomScan)
            ? static_cast<Plan*>(linitial(castNode(CustomScan, child)->custom_plans))
            : child;

    IndexOptInfo* const index =
        index_scan_below(static_cast<Path*>(linitial(path->custom_paths)))->indexinfo;
    const IndexContext& context = IndexContext::of(root, index);
    Restatement restate({context.columns, index});
    CustomScan* const plan = makeNode(CustomScan);
    plan->custom_private = list_of(restate(static_cast<List*>(linitial(path->custom_private))),
                                   restate(without_needless_columns(context, scan->qual)),
                                   lsecond(path->custom_private));
    if (!restate.complete())
        elog(ERROR, "an aggregate scan needs a column that its index does not give");
    plan->scan.plan.targetlist = target;
    plan->custom_scan_tlist = static_cast<List*>(copyObjectImpl(target));
    plan->custom_exprs = restate.parameters();
    plan->custom_plans = list_of(child);
    plan->methods = &kAggregateScanMethods;
    return &plan->scan.plan;
}

const CustomPathMethods kAggregatePathMethods = {kAggregateScanName, plan_aggregate_scan, nullptr};

bool can_evaluate(const IndexContext& context, List* expressions) {
    Restatement restate({context.columns, context.index});
    restate(expressions);
    return (restate.complete() && !contain_volatile_functions(as_node(expressions))) ||
           refuse_expressions(context, Service::Aggregate, expressions,
                              "an expression calls a volatile function");
}

// It gets no more workers than a scan of the table would. Otherwise those alone could make it seem
// the cheaper, as the planner takes each to have a processor.
int workers_for(IndexContext& context) {
    if (!context.index->amcanparallel)
        return 0;
    const double leaves = estimate_search(context, conditions_of(context).all).leaves;
    return compute_parallel_worker(context.table, context.table->pages, leaves,
                                   max_parallel_workers_per_gather);
}

// Then it does all that PostgreSQL's own plan does, and more. Prices would not show that, since the
// planner charges one operator for a function that takes as long as fifty.
bool evaluates_most_rows(IndexContext& context, const PathWork& work) {
    constexpr double kFew = 50'000;
    const double rows = estimate_search(context, conditions_of(context).all).rows;
    return work.startup.evaluations > std::max(kFew, rows / 2);
}

// To unnest a row takes far longer than to fetch it. And a partition that is refused by itself
// would be read whole, beside the aggregate scans of the others.
bool has_quicker_rival(IndexContext& context, const Demand& demand, const PathWork& work) {
    if (demand.unnested >= 0 || IS_OTHER_REL(context.table))
        return false;
    const SearchEstimate search = estimate_search(context, conditions_of(context).all);
    return is_outrun(context, Service::Aggregate,
                     cost_in_memory(context, search) + cost_of(work.startup + work.run));
}

}  // namespace

Path* aggregate_scan_path(IndexContext& context, PathTarget* target, const Demand& demand,
                          bool parallel) {
    PathTarget* const computed = make<PathTarget>(*target);
    computed->exprs = computed_outputs(context, target, demand);
    if (list_length(target->exprs) > Groups::kMostKeys || !can_evaluate(context, computed->exprs))
        return nullptr;
    List* const filters = without_needless_columns(
        context, extract_actual_clauses(conditions_of(context).filters, false));
    if (!can_evaluate(context, filters) || has_safer_rival(context))
        return nullptr;

    const bool is_safe =
        context.table->consider_parallel && is_parallel_safe(context.root, as_node(target->exprs));
    const int workers = parallel && is_safe ? workers_for(context) : 0;
    if (parallel && workers == 0)
        return nullptr;
    const PathWork work = work_of_aggregate(context, computed, demand.groupings, filters, workers);
    if (evaluates_most_rows(context, work)) {
        refuse(context, Service::Aggregate, "an expression would be evaluated for most rows");
        return nullptr;
    }
    if (has_quicker_rival(context, demand, work))
        return nullptr;
    Path* const child = leaf_path(context, workers);

    CustomPath* const custom = makeNode(CustomPath);
    Path& path = custom->path;
    path.pathtype = T_CustomScan;
    path.parent = context.table;
    path.pathtarget = target;
    path.parallel_safe = is_safe && child->parallel_safe;
    path.parallel_workers = workers;
    path.rows = clamp_row_est(work.run.groups_given / processes(workers));
    path.startup_cost = path.total_cost = child->total_cost;
    add_cost(path, work, context);
    compat::add_disabled_nodes(path, child);
    custom->custom_paths = list_of(child);
    custom->custom_private = list_of(computed->exprs, demand.groupings);
    custom->methods = &kAggregatePathMethods;
    return &path;
}

}  // namespace omega::pg::plan
