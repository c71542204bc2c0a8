#include "pg/plan/query_shape.h"

#include "pg/plan/lists.h"

extern "C" {
#include "optimizer/appendinfo.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
}

namespace omega::pg::plan {
namespace {

// Without an order, all rows are peers of the current one.
bool has_every_row(const WindowClause* window) {
    const int frame = window->frameOptions;
    const bool ends_with_peers =
        (frame & FRAMEOPTION_END_CURRENT_ROW) != 0 && (frame & FRAMEOPTION_ROWS) == 0;
    return window->partitionClause == NIL && window->orderClause == NIL &&
           (frame & FRAMEOPTION_START_UNBOUNDED_PRECEDING) != 0 &&
           ((frame & FRAMEOPTION_END_UNBOUNDED_FOLLOWING) != 0 || ends_with_peers) &&
           (frame & FRAMEOPTION_EXCLUSION) == 0;
}

bool add_window_functions(Node* node, void* found) {
    if (node != nullptr && IsA(node, WindowFunc))
        *static_cast<List**>(found) = list_append_unique(*static_cast<List**>(found), node);
    return node != nullptr && compat::any_subexpression(node, add_window_functions, found);
}

}  // namespace

List* window_functions(const PlannerInfo* root) {
    List* found = NIL;
    if (root->parse->hasWindowFuncs)
        add_window_functions(as_node(root->processed_tlist), &found);
    return found;
}

const WindowClause* window_of(const PlannerInfo* root, const WindowFunc* function) {
    for (const WindowClause* const each : Each<WindowClause>(root->parse->windowClause)) {
        if (each->winref == function->winref)
            return each;
    }
    elog(ERROR, "window function %u has no window", function->winfnoid);
}

bool has_join(const PlannerInfo* root) {
    return bms_membership(root->all_baserels) == BMS_MULTIPLE;
}

bool changes_number_of_rows(const PlannerInfo* root) {
    const Query* const query = root->parse;
    return query->hasAggs || query->groupClause != NIL || query->groupingSets != NIL ||
           root->hasHavingQual || query->hasTargetSRFs;
}

bool is_page_with_totals(const PlannerInfo* root) {
    const Query* const query = root->parse;
    return query->hasWindowFuncs && query->limitCount != nullptr && query->distinctClause == NIL &&
           !changes_number_of_rows(root) &&
           Each<WindowFunc>(window_functions(root)).all([&](const WindowFunc* each) {
               const WindowClause* const window = window_of(root, each);
               return each->winagg && has_every_row(window) && !compat::run_condition(window, each);
           });
}

// A fraction of at least 1 is a number of rows.
double limit_of(const PlannerInfo* root) {
    return root->tuple_fraction >= 1 && is_page_with_totals(root) ? root->tuple_fraction
                                                                  : root->limit_tuples;
}

// An outer query lists the values that the subquery being planned has asked of it.
bool is_correlated(const PlannerInfo* root) {
    const PlannerInfo* const outer = root->parent_root;
    return outer != nullptr && (outer->plan_params != NIL || is_correlated(outer));
}

// A subquery has been planned by now, so contain_volatile_functions() does not look into it. The
// planner lists those of the whole statement together.
bool calls_volatile_function(const PlannerInfo* root) {
    const auto is_volatile = [](const PlannerInfo* each) {
        return each != nullptr && contain_volatile_functions(as_node(each->parse));
    };
    return is_volatile(root) || Each<PlannerInfo>(root->glob->subroots).any(is_volatile);
}

bool may_be_volatile(const List* expressions) {
    return contain_volatile_functions(as_node(expressions)) ||
           contain_subplans(as_node(expressions));
}

bool has_other_readers(const PlannerInfo* root, const RelOptInfo* table) {
    return !bms_is_empty(table->lateral_referencers) ||
           Each<PlaceHolderInfo>(root->placeholder_list).any([&](const PlaceHolderInfo* each) {
               return bms_overlap(table->relids, each->ph_eval_at) ||
                      bms_overlap(table->relids, each->ph_lateral);
           });
}

Relids named_relids(const RelOptInfo* table) {
    return IS_OTHER_REL(table) ? table->top_parent_relids : table->relids;
}

List* in_terms_of(PlannerInfo* root, const RelOptInfo* table, List* expressions) {
    if (!IS_OTHER_REL(table))
        return expressions;
    AppendRelInfo* link = root->append_rel_array[table->relid];
    expressions = in_terms_of(root, root->simple_rel_array[link->parent_relid], expressions);
    return castNode(List, adjust_appendrel_attrs(root, as_node(expressions), 1, &link));
}

}  // namespace omega::pg::plan
