// The rules for keys are those by which PostgreSQL makes its own index paths. It keeps them
// private, and its paths may have lost to others by the time that a hook could look at them.
#include "pg/plan/access/conditions.h"

#include "pg/plan/access/derivation.h"
#include "pg/plan/access/join_keys.h"
#include "pg/plan/access/rivals.h"
#include "pg/plan/access/translation.h"
#include "pg/plan/lists.h"
#include "pg/plan/not_null.h"
#include "pg/plan/refusals.h"

extern "C" {
#include "catalog/pg_operator_d.h"
#include "nodes/makefuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "utils/lsyscache.h"
}

namespace omega::pg::plan {
namespace {

IndexClause* make_clause(RestrictInfo* restriction, int column, List* quals, bool lossy = false) {
    IndexClause* const clause = makeNode(IndexClause);
    clause->rinfo = restriction;
    clause->indexquals = quals;
    clause->lossy = lossy;
    clause->indexcol = static_cast<AttrNumber>(column);
    return clause;
}

class KeyMatcher {
public:
    explicit KeyMatcher(const IndexContext& context) : context_(context) {}

    bool has_met_spatial_call() const { return spatial_; }

    // Null unless the restriction is a key, or one follows from it.
    IndexClause* match(RestrictInfo* restriction) {
        Expr* const clause = restriction->clause;
        if (IndexClause* const key = of_boolean(restriction))
            return key;
        switch (nodeTag(clause)) {
            case T_OpExpr:
                return of_operator(restriction, castNode(OpExpr, clause));
            case T_ScalarArrayOpExpr:
                return of_array(restriction, castNode(ScalarArrayOpExpr, clause));
            case T_NullTest:
                return of_null_test(restriction, castNode(NullTest, clause));
            case T_FuncExpr:
                return of_call(restriction, castNode(FuncExpr, clause));
            default:
                return nullptr;
        }
    }

private:
    RestrictInfo* restriction_of(Expr* condition) const {
        return make_simple_restrictinfo(context_.root, condition);
    }

    // The first column that is the operand and has the operator, or -1. An index may have a column
    // twice, with two collations or classes.
    int column_for(void* operand, Oid op, Oid collation) const {
        IndexOptInfo* const index = context_.index;
        for (int column = context_.key_column(operand); column >= 0 && column < index->nkeycolumns;
             ++column) {
            const Oid own = index->indexcollations[column];
            if (match_index_to_operand(as_node(operand), column, index) &&
                (!OidIsValid(own) || own == collation) &&
                op_in_opfamily(op, context_.column(column).family))
                return column;
        }
        return -1;
    }

    bool is_argument(void* operand) const {
        return IsA(operand, Const) ||
               is_pseudo_constant_for_index(context_.root, as_node(operand), context_.index);
    }

    // The planner has rewritten "flag = true" to "flag", and "flag = false" to "NOT flag".
    IndexClause* of_boolean(RestrictInfo* restriction) const {
        Expr* operand = restriction->clause;
        bool value = true;
        if (is_notclause(operand)) {
            operand = get_notclausearg(operand);
            value = false;
        } else if (IsA(operand, BooleanTest)) {
            const BoolTestType type = castNode(BooleanTest, operand)->booltesttype;
            if (type != IS_TRUE && type != IS_FALSE)
                return nullptr;
            operand = castNode(BooleanTest, operand)->arg;
            value = type == IS_TRUE;
        }
        const int column = column_for(operand, BooleanEqualOperator, InvalidOid);
        if (column < 0)
            return nullptr;
        Expr* const key =
            make_opclause(BooleanEqualOperator, BOOLOID, false, operand,
                          as_expr(makeBoolConst(value, false)), InvalidOid, InvalidOid);
        return make_clause(restriction, column, list_of(restriction_of(key)));
    }

    IndexClause* of_operator(RestrictInfo* restriction, const OpExpr* call) const {
        if (list_length(call->args) != 2)
            return nullptr;
        void* const left = linitial(call->args);
        void* const right = lsecond(call->args);
        if (const int column = column_for(left, call->opno, call->inputcollid);
            column >= 0 && is_argument(right))
            return make_clause(restriction, column, list_of(restriction));

        const Oid commuted =
            context_.key_column(right) >= 0 ? get_commutator(call->opno) : InvalidOid;
        const int column =
            OidIsValid(commuted) ? column_for(right, commuted, call->inputcollid) : -1;
        if (column < 0 || !is_argument(left))
            return nullptr;
        return make_clause(restriction, column,
                           list_of(commute_restrictinfo(restriction, commuted)));
    }

    IndexClause* of_array(RestrictInfo* restriction, const ScalarArrayOpExpr* call) const {
        const int column =
            call->useOr ? column_for(linitial(call->args), call->opno, call->inputcollid) : -1;
        if (column < 0 || !is_argument(lsecond(call->args)))
            return nullptr;
        return make_clause(restriction, column, list_of(restriction));
    }

    IndexClause* of_null_test(RestrictInfo* restriction, const NullTest* test) const {
        const int column = test->argisrow ? -1 : context_.key_column(test->arg);
        return column >= 0 ? make_clause(restriction, column, list_of(restriction)) : nullptr;
    }

    IndexClause* of_call(RestrictInfo* restriction, FuncExpr* call) {
        const Derived derived = derive_from(context_, call);
        if (derived.conditions == NIL)
            return nullptr;
        List* quals = NIL;
        for (Expr* const condition : Each<Expr>(derived.conditions))
            quals = lappend(quals, restriction_of(condition));
        spatial_ |= derived.spatial;

        // PostGIS estimates a function of two shapes just as it does the operator that it derives
        // from that, by statistics that are slow to unpack.
        if (derived.spatial && list_length(call->args) == 2 && quals != NIL && quals->length == 1 &&
            bms_membership(restriction->clause_relids) == BMS_SINGLETON)
            linitial_node(RestrictInfo, quals)->norm_selec = restriction->norm_selec;
        return make_clause(restriction, derived.column, quals, derived.lossy);
    }

    const IndexContext& context_;
    bool spatial_ = false;
};

bool may_be_served(RestrictInfo* restriction, RelOptInfo* table) {
    return !restriction->pseudoconstant && restriction_is_securely_promotable(restriction, table);
}

// Each of these clauses that is left to another index becomes a filter, as if ours had no sets.
void leave_rare_elements(IndexContext& context, Conditions& found, const List* on_elements) {
    for (IndexClause* const clause : Each<IndexClause>(on_elements)) {
        if (!is_left_to_rival(context, clause->rinfo, found.keys))
            continue;
        found.translated = list_delete_ptr(found.translated, clause);
        found.filters = list_append_unique_ptr(found.filters, clause->rinfo);
        refuse(context, Service::Search, "a rare element is left to another index");
    }
}

// The executor wants scan keys in the order of their columns.
List* with_key(List* keys, IndexClause* key) {
    int place = list_length(keys);
    while (place > 0 && list_nth_node(IndexClause, keys, place - 1)->indexcol > key->indexcol)
        --place;
    return list_insert_nth(keys, place, key);
}

// Equalities between tables are kept as classes of equal expressions, and spelled out on request.
List* equalities_of(const IndexContext& context, int column) {
    struct Wanted {
        IndexOptInfo* index;
        int column;
    } wanted{context.index, column};
    const auto is_column = [](PlannerInfo* /*root*/, RelOptInfo* /*table*/,
                              EquivalenceClass* /*all*/, EquivalenceMember* member,
                              void* argument) {
        const auto [index, number] = *static_cast<Wanted*>(argument);
        return match_index_to_operand(as_node(member->em_expr), number, index);
    };
    return generate_implied_equalities_for_column(context.root, context.table, is_column, &wanted,
                                                  context.table->lateral_referencers);
}

}  // namespace

const Conditions& conditions_of(IndexContext& context) {
    Assert(is_usable(context.index));
    if (context.conditions != nullptr)
        return *context.conditions;

    Conditions found;
    List* on_elements = NIL;
    KeyMatcher matcher(context);
    for (RestrictInfo* const restriction : Each<RestrictInfo>(context.index->indrestrictinfo)) {
        CHECK_FOR_INTERRUPTS();
        // A translation can do all that the original could, so row security holds it back too.
        const bool is_allowed = may_be_served(restriction, context.table);
        IndexClause* clause = is_allowed ? matcher.match(restriction) : nullptr;
        if (clause != nullptr) {
            found.keys = with_key(found.keys, clause);
        } else if (const auto [tree, exact] =
                       is_allowed ? translate(context, restriction->clause) : Translation{};
                   tree != nullptr) {
            clause = make_clause(restriction, 0, NIL, !exact);
            found.translated = lappend(found.translated, clause);
            on_elements = tests_elements(tree) ? lappend(on_elements, clause) : on_elements;
        }
        if (restriction->pseudoconstant || (clause != nullptr && !clause->lossy) ||
            is_always_true(context, restriction->clause))
            continue;
        found.filters = lappend(found.filters, restriction);
        if (!is_allowed)
            refuse(context, Service::Search,
                   "a condition that is not leakproof has to wait for row security");
        else if (clause == nullptr)
            refuse_condition(context, restriction->clause);
    }
    leave_rare_elements(context, found, on_elements);
    found.all = found.own = list_concat_copy(found.keys, found.translated);
    found.key_sources = key_sources_of(context);
    if (found.key_sources != NIL) {
        RestrictInfo* const nothing =
            make_simple_restrictinfo(context.root, as_expr(makeBoolConst(true, false)));
        found.all = lappend(list_copy(found.own), make_clause(nothing, 0, NIL, true));
    }
    found.has_spatial_call = matcher.has_met_spatial_call();
    return *(context.conditions = make<Conditions>(found));
}

ParameterKeys parameter_keys_of(const IndexContext& context, bool only_calls) {
    RelOptInfo* const table = context.table;
    List* candidates = NIL;
    for (RestrictInfo* const restriction : Each<RestrictInfo>(table->joininfo)) {
        if ((!only_calls || IsA(restriction->clause, FuncExpr)) &&
            join_clause_is_movable_to(restriction, table))
            candidates = lappend(candidates, restriction);
    }
    for (int column = 0;
         !only_calls && table->has_eclass_joins && column < context.index->nkeycolumns; ++column)
        candidates = list_concat_unique_ptr(candidates, equalities_of(context, column));

    KeyMatcher matcher(context);
    List* keys = NIL;
    for (RestrictInfo* const restriction : Each<RestrictInfo>(candidates)) {
        if (IndexClause* const key =
                may_be_served(restriction, table) ? matcher.match(restriction) : nullptr)
            keys = with_key(keys, key);
    }
    return {keys, matcher.has_met_spatial_call()};
}

Selectivity share_with_keys(const Conditions& conditions) {
    Selectivity share = 1;
    for (const KeySource* const source : Each<KeySource>(conditions.key_sources))
        share *= source->selectivity;
    return share;
}

List* merged_keys(const List* first, const List* second) {
    List* keys = list_copy(first);
    for (IndexClause* const key : Each<IndexClause>(second))
        keys = with_key(keys, key);
    return keys;
}

}  // namespace omega::pg::plan
