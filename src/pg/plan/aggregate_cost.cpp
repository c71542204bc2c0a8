#include "pg/plan/aggregate_cost.h"

#include <cmath>

#include "pg/aggregate/operand.h"
#include "pg/aggregate/operations.h"
#include "pg/aggregate/partial_state.h"
#include "pg/aggregate/scale.h"
#include "pg/aggregate/steps.h"
#include "pg/compat.h"
#include "pg/plan/group_count.h"
#include "pg/plan/heap_cost.h"

extern "C" {
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/selfuncs.h"
}

namespace omega::pg {
namespace {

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

// The columns that the keys refer to. `restated` begins with the target.
ColumnMask columns_of_keys(const List* restated, const PathTarget* target) {
    ColumnMask columns = 0;
    for (int i = 0; i < list_length(target->exprs); ++i) {
        if (auto* const each = static_cast<Node*>(list_nth(restated, i)); !IsA(each, Aggref))
            columns |= columns_in(each);
    }
    return columns;
}

double share_of_dimensions(const Description& description, ColumnMask columns) {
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

// The parts of expressions that have no array operation. PostgreSQL evaluates each for every
// combination of its columns' values, and again whenever those have outgrown work_mem.
struct Evaluations {
    PlannerInfo* root;
    const IndexOptInfo* index;
    const Description& description;
    double rows;
    Cost cost = 0;

    // PostgreSQL's own estimate for several columns is at most a tenth of the rows.
    double combinations(ColumnMask columns) const {
        double possible = 1;
        for (; columns != 0; columns &= columns - 1) {
            Expr* const column =
                list_nth_node(TargetEntry, index->indextlist, std::countr_zero(columns))->expr;
            possible *= estimate_num_groups(root, lappend(NIL, column), rows, nullptr, nullptr);
        }
        return possible * -std::expm1(-rows / possible);
    }

    void add(Node* part) {
        constexpr double kOperatorsPerEvaluation = 8;  // to make the Datums, and keep the result
        constexpr double kBytesPerResult = 3 * 64;
        const ColumnMask columns = columns_in(part);
        const std::span all(description.columns, description.column_count);
        if (columns == 0 || find_steps(all, reinterpret_cast<Expr*>(part)))
            return;
        QualCost each{};
        cost_qual_eval_node(&each, part, root);
        cost += (each.per_tuple + kOperatorsPerEvaluation * cpu_operator_cost) *
                groups_given(combinations(columns), 1024.0 * work_mem / kBytesPerResult, rows,
                             share_of_dimensions(description, columns));
    }

    static bool visit(Node* node, void* self) {
        if (node == nullptr)
            return false;
        if (IsA(node, List) || IsA(node, Aggref) || IsA(node, TargetEntry) ||
            IsA(node, SortGroupClause) || has_array_operation(reinterpret_cast<Expr*>(node)))
            return compat::any_subexpression(node, visit, self);
        static_cast<Evaluations*>(self)->add(node);
        return false;
    }
};

}  // namespace

// Arrays do for a row in a fraction of the time what the executor does. Each group then costs more
// than a row does, and so does each row with an inexact value, which is fetched and becomes a
// group.
void set_aggregate_costs(PlannerInfo* root, const IndexPath* scan, const Description& description,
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
    const double groups =
        groups_given(groups_of(root, table, path.pathtarget), room, table->rows,
                     share_of_dimensions(description, columns_of_keys(restated, path.pathtarget)));
    const double on_arrays = sums_suit_arrays(path.pathtarget->exprs) ? exact : 0;
    path.rows = clamp_row_est(groups * on_arrays + table->rows * (1 - on_arrays));
    Evaluations evaluations{root, scan->indexinfo, description, rows};
    Evaluations::visit(reinterpret_cast<Node*>(restated), &evaluations);
    path.startup_cost =
        scan->path.total_cost + on_arrays * evaluations.cost +
        rows * cost_by_row(root, restated) * (on_arrays / kArraySpeed + (1 - on_arrays)) +
        cost_of_fetches(root, scan->indexinfo, rows * (1 - exact));
    path.total_cost = path.startup_cost + path.rows * kTuplesPerGroup * cpu_tuple_cost;
}

}  // namespace omega::pg
