#include "pg/plan/grouping/targets.h"

#include "pg/aggregate/partial_state.h"
#include "pg/plan/lists.h"

extern "C" {
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/planner.h"
#include "optimizer/tlist.h"
}

namespace omega::pg::plan {
namespace {

// Adds to a target the aggregates and columns of an expression, but for those inside what the
// target has already: a column would become a key, and make many groups of one. GROUPING() has a
// value only in the upper stage.
Node* add_missing(Node* node, void* context) {
    auto* const target = static_cast<PathTarget*>(context);
    if (node == nullptr || IsA(node, GroupingFunc) || list_member(target->exprs, node))
        return node;
    if (IsA(node, Aggref) || IsA(node, Var) || IsA(node, PlaceHolderVar)) {
        add_column_to_pathtarget(target, reinterpret_cast<Expr*>(node), 0);
        return node;
    }
    return compat::mutate_subexpressions(node, add_missing, context);
}

// Whether test(aggregate) holds for every aggregate of the target.
template <typename Test>
bool all_aggregates(const PathTarget* target, Test test) {
    return Each<Node>(target->exprs).all([&](Node* each) {
        return !IsA(each, Aggref) || test(castNode(Aggref, each));
    });
}

}  // namespace

PathTarget* keys_and_aggregates(PlannerInfo* root, const PathTarget* output, Node* having) {
    PathTarget* const target = create_empty_pathtarget();
    List* others = having != nullptr ? lappend(NIL, having) : NIL;
    for (int i = 0; i < list_length(output->exprs); ++i) {
        auto* const expression = static_cast<Expr*>(list_nth(output->exprs, i));
        const Index reference = get_pathtarget_sortgroupref(output, i);
        if (reference != 0 &&
            get_sortgroupref_clause_noerr(reference, compat::group_clause(root)) != nullptr)
            add_column_to_pathtarget(target, expression, reference);
        else
            others = lappend(others, expression);
    }
    add_missing(reinterpret_cast<Node*>(others), target);
    return target;
}

const Aggref* aggregate_without_state(const PathTarget* target) {
    for (Node* const each : Each<Node>(target->exprs)) {
        const Aggref* const aggregate = IsA(each, Aggref) ? castNode(Aggref, each) : nullptr;
        if (aggregate != nullptr && (aggregate->aggdistinct != NIL || aggregate->aggorder != NIL ||
                                     !state_form_of(aggregate)))
            return aggregate;
    }
    return nullptr;
}

bool make_partial(PlannerInfo* root, PathTarget* target) {
    if (aggregate_without_state(target) != nullptr)
        return false;
    for (int i = 0; i < list_length(target->exprs); ++i) {
        if (ListCell* const cell = list_nth_cell(target->exprs, i); IsA(lfirst(cell), Aggref)) {
            lfirst(cell) = copyObjectImpl(lfirst(cell));
            mark_partial_aggref(static_cast<Aggref*>(lfirst(cell)), AGGSPLIT_INITIAL_SERIAL);
        }
    }
    set_pathtarget_cost_width(root, target);
    return true;
}

// A subquery has been planned by now, and what it calls can no longer be seen.
bool ignores_repeats(const PathTarget* target) {
    return all_aggregates(target, [](Aggref* aggregate) {
        const std::optional<StateForm> form = state_form_of(aggregate);
        return (aggregate->aggdistinct != NIL || (form && is_extreme(*form))) &&
               !contain_volatile_functions(as_node(aggregate)) &&
               !contain_subplans(as_node(aggregate));
    });
}

}  // namespace omega::pg::plan
