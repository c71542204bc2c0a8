// Differences between versions in how the planner describes a query.
#pragma once

#include <optional>

#include "pg/postgres_api.h"

extern "C" {
#include "access/stratnum.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "parser/scanner.h"
#include "rewrite/rewriteManip.h"
#include "utils/selfuncs.h"
}

namespace omega::pg::compat {

inline double array_length([[maybe_unused]] PlannerInfo* root, Node* array) {
#if PG_VERSION_NUM >= 170000
    return estimate_array_length(root, array);
#else
    return estimate_array_length(array);
#endif
}

inline bool any_subexpression(Node* node, bool (*test)(Node*, void*), void* context = nullptr) {
#if PG_VERSION_NUM >= 160000
    return expression_tree_walker(node, test, context);
#else
    return expression_tree_walker(
        node, reinterpret_cast<bool (*)()>(reinterpret_cast<void (*)()>(test)), context);
#endif
}

inline Node* mutate_subexpressions(Node* node, Node* (*mutate)(Node*, void*), void* context) {
#if PG_VERSION_NUM >= 160000
    return expression_tree_mutator(node, mutate, context);
#else
    return expression_tree_mutator(
        node, reinterpret_cast<Node* (*)()>(reinterpret_cast<void (*)()>(mutate)), context);
#endif
}

// From 16 on, less the keys that the query's conditions make redundant.
inline List* group_clause(const PlannerInfo* root) {
#if PG_VERSION_NUM >= 160000
    return root->processed_groupClause;
#else
    return root->parse->groupClause;
#endif
}

// The order that brings each group's rows together. From 16 on, the planner's own goes on to the
// arguments of an aggregate with DISTINCT or ORDER BY.
inline List* order_of_groups(const PlannerInfo* root) {
#if PG_VERSION_NUM >= 160000
    return list_copy_head(root->group_pathkeys, root->num_groupby_pathkeys);
#else
    return root->group_pathkeys;
#endif
}

// From 18 on, a Var is marked if a grouping set may have made it NULL.
inline Node* below_grouping_sets([[maybe_unused]] const PlannerInfo* root, Node* expression) {
#if PG_VERSION_NUM >= 180000
    if (root->group_rtindex > 0)
        return remove_nulling_relids(
            expression, bms_make_singleton(static_cast<int>(root->group_rtindex)), nullptr);
#endif
    return expression;
}

// A condition of an outer query that the planner has handed to a window function, as in
// "row_number() OVER (…) <= 3". The window gives no row that fails it.
struct RunCondition {
    Oid op;
    Expr* bound;
};

// The first, if it has any. Before 17 the window has those of all its functions.
inline std::optional<RunCondition> run_condition([[maybe_unused]] const WindowClause* window,
                                                 const WindowFunc* function) {
#if PG_VERSION_NUM >= 170000
    if (function->runCondition != NIL) {
        const auto* const first = linitial_node(WindowFuncRunCondition, function->runCondition);
        return RunCondition{first->opno, first->arg};
    }
#else
    for (int i = 0; i < list_length(window->runCondition); ++i) {
        const auto* const each = list_nth_node(OpExpr, window->runCondition, i);
        for (const int side : {0, 1}) {
            if (equal(list_nth(each->args, side), function))
                return RunCondition{each->opno, static_cast<Expr*>(list_nth(each->args, 1 - side))};
        }
    }
#endif
    return std::nullopt;
}

inline List* distinct_clause(const PlannerInfo* root) {
#if PG_VERSION_NUM >= 160000
    return root->processed_distinctClause;
#else
    return root->parse->distinctClause;
#endif
}

// From 16 on, a Var is marked with the outer joins that may have made it NULL. A table's own scan
// knows only unmarked ones.
inline Node* below_outer_joins([[maybe_unused]] const PlannerInfo* root, Node* expression) {
#if PG_VERSION_NUM >= 160000
    if (!bms_is_empty(root->outer_join_rels))
        return remove_nulling_relids(expression, root->outer_join_rels, nullptr);
#endif
    return expression;
}

inline bool is_descending(const PathKey* key) {
#if PG_VERSION_NUM >= 180000
    return key->pk_cmptype == COMPARE_GT;
#else
    return key->pk_strategy == BTGreaterStrategyNumber;
#endif
}

// The expressions of a class that a row of just this table gives a value to. An order by sum(x) or
// by rank() OVER (ORDER BY x) names only that table too.
inline List* expressions_over(EquivalenceClass* equal, const RelOptInfo* table) {
    List* found = NIL;
    const auto add = [&](const EquivalenceMember* member) {
        auto* const expression = reinterpret_cast<Node*>(member->em_expr);
        if (bms_equal(member->em_relids, table->relids) && !contain_agg_clause(expression) &&
            !contain_window_function(expression) && !expression_returns_set(expression))
            found = lappend(found, member->em_expr);
    };
#if PG_VERSION_NUM >= 180000
    EquivalenceMemberIterator members;
    setup_eclass_member_iterator(&members, equal, table->relids);
    while (const EquivalenceMember* const member = eclass_member_iterator_next(&members))
        add(member);
#else
    for (int i = 0; i < list_length(equal->ec_members); ++i)
        add(list_nth_node(EquivalenceMember, equal->ec_members, i));
#endif
    return found;
}

// Before 16 a column has the same Var above an outer join that can make it NULL as below.
inline bool is_above_outer_join([[maybe_unused]] const EquivalenceMember* member) {
#if PG_VERSION_NUM >= 160000
    return false;
#else
    return !bms_is_empty(member->em_nullable_relids);
#endif
}

inline PlannedStmt* plan_query(Query* query, const char* text, int options,
                               ParamListInfo parameters) {
#if PG_VERSION_NUM >= 190000
    return planner(query, text, options, parameters, nullptr);
#else
    return planner(query, text, options, parameters);
#endif
}

// From 19 on, a scanner never warns of a backslash in a string.
inline void silence_escape_warnings([[maybe_unused]] core_yy_extra_type& scanner) {
#if PG_VERSION_NUM < 190000
    scanner.escape_string_warning = false;
#endif
}

}  // namespace omega::pg::compat
