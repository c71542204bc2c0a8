#include "pg/plan/grouping/unnesting.h"

#include "pg/plan/lists.h"
#include "pg/plan/query_shape.h"
#include "pg/sets/array_members.h"

extern "C" {
#include "parser/parsetree.h"
#include "utils/lsyscache.h"
}

namespace omega::pg::plan {
namespace {

Var* column_unnested_by(const Node* call, const RelOptInfo* table) {
    Expr* array = unnested_array(call);
    while (array != nullptr && IsA(array, RelabelType))
        array = castNode(RelabelType, array)->arg;
    return array != nullptr && IsA(array, Var) &&
                   std::cmp_equal(castNode(Var, array)->varno, table->relid)
               ? castNode(Var, array)
               : nullptr;
}

bool add_set_functions(Node* node, void* found) {
    if (node == nullptr)
        return false;
    if ((IsA(node, FuncExpr) && castNode(FuncExpr, node)->funcretset) ||
        (IsA(node, OpExpr) && castNode(OpExpr, node)->opretset))
        *static_cast<List**>(found) = list_append_unique(*static_cast<List**>(found), node);
    return compat::any_subexpression(node, add_set_functions, found);
}

// Several such functions would run side by side, and pair their members by position.
Var* column_in_select_list(const RelOptInfo* table, const RelOptInfo* joined) {
    List* calls = NIL;
    add_set_functions(as_node(joined->reltarget->exprs), &calls);
    return list_length(calls) == 1 ? column_unnested_by(as_node(linitial(calls)), table) : nullptr;
}

// A join that asks whether any member matches would ask that of each by itself. LEFT JOIN ... ON
// true only asks whether there is a member, and an empty array stays one.
bool joins_each_member(const PlannerInfo* root, const RelOptInfo* members) {
    return Each<SpecialJoinInfo>(root->join_info_list).all([&](const SpecialJoinInfo* join) {
        if (!bms_overlap(members->relids, join->syn_righthand))
            return join->jointype != JOIN_FULL;
        return join->jointype == JOIN_LEFT && bms_equal(members->relids, join->syn_righthand) &&
               members->baserestrictinfo == NIL && members->joininfo == NIL;
    });
}

// A filter on the members would be tested for each group of rows, and no longer for each row.
bool has_volatile_filter(const RelOptInfo* members) {
    return Each<RestrictInfo>(members->baserestrictinfo).any([](RestrictInfo* each) {
        return may_be_volatile(list_of(each->clause));
    });
}

Var* column_in_from_clause(PlannerInfo* root, const RelOptInfo* table) {
    int id = 0;
    if (root->placeholder_list != NIL || !bms_get_singleton_member(table->lateral_referencers, &id))
        return nullptr;
    const RangeTblEntry* const entry = planner_rt_fetch(id, root);
    const RelOptInfo* const members = root->simple_rel_array[id];
    if (entry->rtekind != RTE_FUNCTION || entry->funcordinality ||
        list_length(entry->functions) != 1 || !joins_each_member(root, members) ||
        has_volatile_filter(members))
        return nullptr;
    return column_unnested_by(linitial_node(RangeTblFunction, entry->functions)->funcexpr, table);
}

struct Renaming {
    Index members;
    Expr* call;
    // A function scan takes a member that is a row apart, and makes a row of NULLs of a NULL.
    bool names_field = false;
};

Node* with_call(Node* node, void* context) {
    auto& renaming = *static_cast<Renaming*>(context);
    if (node == nullptr)
        return nullptr;
    if (!IsA(node, Var) || std::cmp_not_equal(castNode(Var, node)->varno, renaming.members))
        return compat::mutate_subexpressions(node, with_call, context);
    renaming.names_field |=
        type_is_rowtype(exprType(node)) || exprType(node) != exprType(as_node(renaming.call));
    return as_node(renaming.call);
}

}  // namespace

bool has_set_function(const RelOptInfo* joined) {
    return expression_returns_set(as_node(joined->reltarget->exprs));
}

Var* unnested_column(PlannerInfo* root, const RelOptInfo* table, const RelOptInfo* joined) {
    if (!has_set_function(joined))
        return column_in_from_clause(root, table);
    return has_other_readers(root, table) ? nullptr : column_in_select_list(table, joined);
}

List* without_last_join(const RelOptInfo* table, const List* route, Var* column,
                        List* expressions) {
    const auto* const last = static_cast<JoinPath*>(llast(route));
    const RelOptInfo* const members = last->innerjoinpath->parent;
    if (!bms_equal(members->relids, table->lateral_referencers) || last->jointype != JOIN_INNER ||
        members->baserestrictinfo != NIL || members->joininfo != NIL || members->has_eclass_joins)
        return NIL;
    Renaming renaming{members->relid, call_of_unnest(as_expr(column))};
    List* const renamed = castNode(List, with_call(as_node(expressions), &renaming));
    return renaming.names_field || !expression_returns_set(as_node(renamed)) ? NIL : renamed;
}

}  // namespace omega::pg::plan
