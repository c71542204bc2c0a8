#include "pg/plan/cost/group_count.h"

#include "pg/expression/spread.h"
#include "pg/plan/cost/inputs.h"
#include "pg/plan/lists.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "optimizer/tlist.h"
#include "utils/selfuncs.h"
}

namespace omega::pg::plan {

namespace {

// For a key that reads nothing but parts of a jsonb, an index knows how many values those have.
// PostgreSQL takes every document to give another. Infinite for any other key.
double combinations_of_parts(PlannerInfo* root, const RelOptInfo* table, Expr* key) {
    for (IndexOptInfo* const index : Each<IndexOptInfo>(table->indexlist)) {
        if (IsA(key, Var) || !is_usable(index) || !IndexContext::of(root, index).has_sets())
            continue;
        const IndexContext& context = IndexContext::of(root, index);
        const IndexColumns columns(context.columns, index);
        const Formula* const formula = build_formula(key, columns, Use::Key);
        Restatement restate(columns);
        restate(list_of(key));
        if (restate.complete() && formula->columns != 0 && formula->inputs.whole() == 0)
            return combinations(context, formula->inputs, table->rows) +
                   inexact_share(context, formula->inputs) * table->rows;
    }
    return HUGE_VAL;
}

}  // namespace

// PostgreSQL's own estimate serves for the keys of which nothing better is known.
double groups_of(PlannerInfo* root, const RelOptInfo* table, const PathTarget* target) {
    const auto estimate = [&](List* keys) {
        return estimate_num_groups(root, keys, table->rows, nullptr, nullptr);
    };
    List* keys = NIL;
    List* unbounded = NIL;
    double bounded = 1;
    for (int i = 0; i < list_length(target->exprs); ++i) {
        auto* const each = static_cast<Expr*>(list_nth(target->exprs, i));
        if (IsA(each, Aggref) || IsA(each, GroupingFunc))
            continue;
        keys = lappend(keys, each);
        if (const double most =
                std::min(spread_of(root, *build_formula(each, {}, Use::Key)).results,
                         combinations_of_parts(root, table, each));
            std::isfinite(most))
            bounded *= std::min(most, estimate(lappend(NIL, each)));
        else
            unbounded = lappend(unbounded, each);
    }
    const double groups = bounded * estimate(unbounded);
    return clamp_row_est(bounded > 1 ? std::min(groups, estimate(keys)) : groups);
}

PathTarget* with_keys(const PathTarget* target, const List* numbers) {
    PathTarget* const some = create_empty_pathtarget();
    for (int i = 0, key = 0; i < list_length(target->exprs); ++i) {
        auto* const each = static_cast<Expr*>(list_nth(target->exprs, i));
        if (IsA(each, Aggref) || list_member_int(numbers, key++))
            add_column_to_pathtarget(some, each, 0);
    }
    return some;
}

double distinct_values(PlannerInfo* root, Expr* column) {
    VariableStatData variable;
    examine_variable(root, reinterpret_cast<Node*>(column), 0, &variable);
    bool is_guess = false;
    const double values = get_variable_numdistinct(&variable, &is_guess);
    ReleaseVariableStats(variable);
    return values;
}

}  // namespace omega::pg::plan
