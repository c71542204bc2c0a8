// ORMs count the primary key, which is seldom in the index:
//
//     count(id)                            becomes  count(*)
//     count(CASE WHEN is_open THEN id END)          count(CASE WHEN is_open THEN true END)
//     id IS NOT NULL                                true
#include "pg/plan/not_null.h"

#include "pg/plan/lists.h"

extern "C" {
#include "access/table.h"
#include "nodes/makefuncs.h"
#include "parser/parsetree.h"
#include "utils/fmgroids.h"
}

namespace omega::pg::plan {
namespace {

Expr* truth(bool value) {
    return as_expr(makeBoolConst(value, false));
}

bool always_has_value(const IndexContext& context, Expr* expression) {
    while (IsA(expression, RelabelType))
        expression = castNode(RelabelType, expression)->arg;
    if (IsA(expression, Const))
        return !castNode(Const, expression)->constisnull;
    if (!IsA(expression, Var))
        return false;
    const Var* const column = castNode(Var, expression);
    return std::cmp_equal(column->varno, context.table->relid) && column->varlevelsup == 0 &&
           cannot_be_null(context.root, context.table->relid, column->varattno);
}

// A boolean that is NULL just where the expression is, and names none of its results. Null if there
// is none.
Expr* presence_of(const IndexContext& context, Expr* expression) {
    if (always_has_value(context, expression))
        return truth(true);
    if (IsA(expression, Const))
        return as_expr(makeBoolConst(false, true));
    if (!IsA(expression, CaseExpr))
        return nullptr;
    check_stack_depth();
    auto* const choice = static_cast<CaseExpr*>(copyObjectImpl(expression));
    choice->casetype = BOOLOID;
    choice->casecollid = InvalidOid;
    const auto replace = [&](Expr*& result) {
        return (result = presence_of(context, result)) != nullptr;
    };
    const bool all =
        Each<CaseWhen>(choice->args).all([&](CaseWhen* when) { return replace(when->result); });
    return all && replace(choice->defresult) ? &choice->xpr : nullptr;
}

Aggref* counting_presence(const IndexContext& context, Aggref* count) {
    Expr* const presence = presence_of(context, linitial_node(TargetEntry, count->args)->expr);
    if (presence == nullptr)
        return count;
    auto* const simpler = make<Aggref>(*count);
    if (always_has_value(context, presence)) {
        simpler->aggfnoid = F_COUNT_;
        simpler->aggstar = true;
        simpler->args = simpler->aggargtypes = NIL;
    } else {
        simpler->args = list_of(makeTargetEntry(presence, 1, nullptr, false));
        simpler->aggargtypes = lappend_oid(NIL, BOOLOID);
    }
    return simpler;
}

// A composite value that is there can still fail IS NOT NULL, by a field.
Node* simplify(Node* node, void* argument) {
    const auto& context = *static_cast<const IndexContext*>(argument);
    if (node == nullptr)
        return nullptr;
    if (IsA(node, NullTest)) {
        const NullTest* const test = castNode(NullTest, node);
        if (!test->argisrow && always_has_value(context, test->arg))
            return as_node(truth(test->nulltesttype == IS_NOT_NULL));
    } else if (IsA(node, Aggref)) {
        Aggref* const count = castNode(Aggref, node);
        if (count->aggfnoid == F_COUNT_ANY && count->aggdistinct == NIL && count->aggorder == NIL)
            node = as_node(counting_presence(context, count));
    }
    return compat::mutate_subexpressions(node, simplify, argument);
}

bool may_simplify(Node* node, void* /*unused*/) {
    return node != nullptr &&
           (IsA(node, NullTest) ||
            (IsA(node, Aggref) && castNode(Aggref, node)->aggfnoid == F_COUNT_ANY) ||
            compat::any_subexpression(node, may_simplify));
}

}  // namespace

bool cannot_be_null(PlannerInfo* root, Index table, AttrNumber column) {
    if (column <= 0)
        return false;
    Relation relation = table_open(planner_rt_fetch(table, root)->relid, NoLock);
    const bool verdict = compat::is_validly_not_null(RelationGetDescr(relation), column - 1);
    table_close(relation, NoLock);
    return verdict;
}

List* without_needless_columns(const IndexContext& context, List* expressions) {
    if (!may_simplify(as_node(expressions), nullptr))
        return expressions;
    return castNode(List, simplify(as_node(expressions), const_cast<IndexContext*>(&context)));
}

bool is_always_true(const IndexContext& context, Expr* clause) {
    if (!IsA(clause, NullTest))
        return false;
    const NullTest* const test = castNode(NullTest, clause);
    return test->nulltesttype == IS_NOT_NULL && !test->argisrow &&
           always_has_value(context, test->arg);
}

}  // namespace omega::pg::plan
