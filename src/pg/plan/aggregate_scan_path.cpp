#include "pg/plan/aggregate_scan_path.h"

#include <cmath>

#include "core/query/groups.h"
#include "pg/aggregate/aggregate_scan.h"
#include "pg/aggregate/operand.h"
#include "pg/aggregate/partial_state.h"
#include "pg/aggregate/scale.h"
#include "pg/plan/cost.h"
#include "pg/plan/group_count.h"
#include "pg/plan/heap_cost.h"
#include "pg/plan/refined_path.h"

extern "C" {
#include "nodes/makefuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/tlist.h"
}

namespace omega::pg {
namespace {

// Restates expressions over a table as expressions over the columns of an index.
class Restatement {
public:
    Restatement(IndexOptInfo* index, const Description& description)
        : index_(index), description_(description) {}

    List* operator()(List* expressions) {
        return reinterpret_cast<List*>(mutate(reinterpret_cast<Node*>(expressions), this));
    }

    // False if something was met that the scan cannot give.
    bool complete() const { return complete_; }
    List* parameters() const { return parameters_; }

private:
    Var* column_for(Node* node) const {
        for (int column = 0; column < index_->ncolumns; ++column) {
            const Column& own = description_.column(column);
            auto* const stored = reinterpret_cast<Node*>(
                list_nth_node(TargetEntry, index_->indextlist, column)->expr);
            const bool same = IsA(node, Var)
                                  ? castNode(Var, node)->varattno == index_->indexkeys[column] &&
                                        index_->indexkeys[column] != 0
                                  : equal(node, stored);
            if (same && own.returnable && own.dimensions == 1)
                return makeVar(INDEX_VAR, static_cast<AttrNumber>(column + 1), exprType(node),
                               exprTypmod(node), exprCollation(node), 0);
        }
        return nullptr;
    }

    static Node* mutate(Node* node, void* context) {
        auto& self = *static_cast<Restatement*>(context);
        if (node == nullptr)
            return nullptr;
        const bool is_foreign = IsA(node, Var) && std::cmp_not_equal(castNode(Var, node)->varno,
                                                                     self.index_->rel->relid);
        if (Var* const column = is_foreign ? nullptr : self.column_for(node))
            return reinterpret_cast<Node*>(column);
        if (IsA(node, Param))
            self.parameters_ = lappend(self.parameters_, node);
        if (IsA(node, Var) || IsA(node, PlaceHolderVar) || IsA(node, SubPlan) ||
            IsA(node, AlternativeSubPlan) || IsA(node, GroupingFunc) || IsA(node, CurrentOfExpr)) {
            self.complete_ = false;
            return node;
        }
        return compat::mutate_subexpressions(node, mutate, context);
    }

    IndexOptInfo* index_;
    const Description& description_;
    bool complete_ = true;
    List* parameters_ = NIL;
};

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
    Restatement restate(index, description);
    CustomScan* const plan = makeNode(CustomScan);
    plan->custom_private =
        lappend(lappend(NIL, restate(path->path.pathtarget->exprs)), restate(scan->qual));
    if (!restate.complete())
        elog(ERROR, "an aggregate scan needs a column that its index does not give");
    fix_opfuncids(reinterpret_cast<Node*>(plan->custom_private));
    plan->scan.plan.targetlist = target;
    plan->custom_scan_tlist = static_cast<List*>(copyObjectImpl(target));
    plan->custom_exprs = restate.parameters();  // so that a change to one causes a rescan
    plan->custom_plans = lappend(NIL, child);
    plan->methods = &kAggregateScanMethods;
    return &plan->scan.plan;
}

const CustomPathMethods kPathMethods = {kAggregateScanName, make_plan, nullptr};

// What it costs to evaluate the arguments and filters of aggregates, keys and conditions a row at a
// time.
Cost cost_by_row(PlannerInfo* root, const List* expressions) {
    Cost sum = 0;
    for (int i = 0; i < list_length(expressions); ++i) {
        auto* const node = static_cast<Node*>(list_nth(expressions, i));
        QualCost cost{};
        if (IsA(node, Aggref))
            cost_qual_eval(
                &cost,
                lappend(list_copy(castNode(Aggref, node)->args), castNode(Aggref, node)->aggfilter),
                root);
        else
            cost_qual_eval_node(&cost, node, root);
        sum += cost.per_tuple + cpu_operator_cost;
    }
    return sum;
}

bool sums_suit_arrays(const List* outputs) {
    for (int i = 0; i < list_length(outputs); ++i) {
        const auto* const each = static_cast<Aggref*>(list_nth(outputs, i));
        if (!IsA(each, Aggref) || !is_sum(state_form_of(each).value_or(StateForm::Count)))
            continue;
        auto* const term = reinterpret_cast<Node*>(linitial_node(TargetEntry, each->args)->expr);
        if (linitial_oid(each->aggargtypes) == NUMERICOID && !IsA(term, Var) &&
            scale_in_arrays(term) > kLargestUsefulScale)
            return false;
    }
    return true;
}

// The share of the index's dimensions that the keys refer to. `restated` begins with the target.
double share_of_keys(const Description& description, const List* restated,
                     const PathTarget* target) {
    ColumnMask columns = 0;
    for (int i = 0; i < list_length(target->exprs); ++i) {
        if (auto* const each = static_cast<Node*>(list_nth(restated, i)); !IsA(each, Aggref))
            columns |= columns_in(each);
    }
    int dimensions = 0;
    for (; columns != 0 && !description.hashed; columns &= columns - 1) {
        if (description.column(std::countr_zero(columns)).first_dimension >=
            description.key_dimensions)
            return 0;
        ++dimensions;
    }
    return static_cast<double>(dimensions) / description.key_dimensions;
}

// Once the groups no longer fit, each is given again and again: at worst as if rows came at random.
// But a run of leaves with a share s of the rows spans only s^key_share of the groups.
double groups_given(double groups, double room, double rows, double key_share) {
    if (groups <= room)
        return groups;
    const double at_random = groups + (rows - groups) * (1 - room / groups);
    return key_share > 0 ? std::min(at_random, room * std::pow(groups / room, 1 / key_share))
                         : at_random;
}

// Arrays do for a row in a fraction of the time what the executor does. Each group then costs more
// than a row does, and so does each row with an inexact value, which is fetched and becomes a
// group.
void set_costs(PlannerInfo* root, const IndexPath* scan, const Description& description,
               List* restated, Path& path) {
    constexpr double kArraySpeed = 4;
    constexpr double kTuplesPerGroup = 4;
    constexpr double kBytesPerGroupAndOutput = 3 * 40;
    const RelOptInfo* const table = path.parent;
    const double rows = clamp_row_est(scan->indexselectivity * table->tuples);
    double exact = 1;
    for (ColumnMask columns = columns_in(reinterpret_cast<Node*>(restated)); columns != 0;
         columns &= columns - 1)
        exact *= 1 - description.inexact_share(std::countr_zero(columns));

    const double room =
        1024.0 * work_mem /
        (kBytesPerGroupAndOutput * std::max(1, list_length(path.pathtarget->exprs)));
    const double groups = groups_given(groups_of(root, table, path.pathtarget), room, table->rows,
                                       share_of_keys(description, restated, path.pathtarget));
    const double on_arrays = sums_suit_arrays(path.pathtarget->exprs) ? exact : 0;
    path.rows = clamp_row_est(groups * on_arrays + table->rows * (1 - on_arrays));
    path.startup_cost =
        scan->path.total_cost +
        rows * cost_by_row(root, restated) * (on_arrays / kArraySpeed + (1 - on_arrays)) +
        cost_of_fetches(root, scan->indexinfo, rows * (1 - exact));
    path.total_cost = path.startup_cost + path.rows * kTuplesPerGroup * cpu_tuple_cost;
}

// The leader takes part as far as the workers leave it time, by the planner's own rule.
bool share_among_workers(PlannerInfo* root, IndexPath* scan, Path& path) {
    IndexOptInfo* const index = scan->indexinfo;
    const double leaves =
        estimate_search(root, index, Description(index), scan->indexclauses).leaves;
    const int workers =
        compute_parallel_worker(index->rel, -1, leaves, max_parallel_workers_per_gather);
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
    Restatement restate(index, description);
    List* restated = restate(target->exprs);
    if (!restate.complete())
        return nullptr;
    IndexPath* const scan = scan_for_leaves(root, index);
    restated = list_concat(restated, restate(filters_of(scan)));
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
    set_costs(root, scan, description, restated, path->path);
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
