// Offering a tree for ORDER BY, and with that for min() and max(), on any of its key columns.
#include "pg/compat.h"
#include "pg/expression/wrapped_order.h"
#include "pg/options.h"
#include "pg/plan/access/access.h"
#include "pg/plan/access/bet.h"
#include "pg/plan/access/conditions.h"
#include "pg/plan/access/in_memory.h"
#include "pg/plan/access/kept_rows.h"
#include "pg/plan/access/paths.h"
#include "pg/plan/access/sieve_path.h"
#include "pg/plan/cost/search.h"
#include "pg/plan/lists.h"
#include "pg/plan/refusals.h"

extern "C" {
#include "optimizer/cost.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"
}

namespace omega::pg::plan {
namespace {

// The first key of the query's order. Groups gain from it only if the first few are all that is
// read. The planner supposes that of any cursor, but those of postgres_fdw are read to the end.
PathKey* wanted_order(const PlannerInfo* root) {
    if (root->query_pathkeys == NIL)
        return nullptr;
    PathKey* const first = linitial_node(PathKey, root->query_pathkeys);
    const bool is_last_sort = root->sort_pathkeys == NIL || linitial(root->sort_pathkeys) == first;
    const bool groups = root->parse->groupClause != NIL || root->parse->distinctClause != NIL;
    return !groups || (is_last_sort && root->parse->limitCount != nullptr) ? first : nullptr;
}

// A B-tree that has the order and takes every condition cannot be beaten, so trying would only cost
// time.
bool is_ideal(Path* path, const PathKey* order) {
    if (!IsA(path, IndexPath) || path->param_info != nullptr || path->pathkeys == NIL ||
        linitial(path->pathkeys) != order)
        return false;
    const IndexPath* const scan = castNode(IndexPath, path);
    return (scan->indexclauses == NIL ||
            llast_node(IndexClause, scan->indexclauses)->indexcol == 0) &&
           Each<RestrictInfo>(scan->indexinfo->indrestrictinfo).all([&](RestrictInfo* each) {
               return is_redundant_with_indexclauses(each, scan->indexclauses);
           });
}

// Codes follow the default order of their type, or the "<" of a class with a function of its own.
bool follows(const Column& column, const PathKey* order, Oid less) {
    if (column.code_function == nullptr)
        return lookup_type_cache(column.type, TYPECACHE_BTREE_OPFAMILY)->btree_opf ==
               order->pk_opfamily;
    return get_opfamily_member(column.family, column.type, column.type, BTLessStrategyNumber) ==
               less &&
           column.collation == order->pk_eclass->ec_collation;
}

// To sort ties, the scan would evaluate the expression on rows that row security has not yet
// passed.
bool could_leak(const PlannerInfo* root, const Column& column) {
    return column.is_expression && (!column.returnable || column.marks_inexact) &&
           root->qual_security_level > 0;
}

// Nothing unless the column is the path key, and its codes can give that order.
std::optional<SortKey> sort_key_for(const IndexContext& context, int number, const PathKey* order) {
    const EquivalenceMember* const found = find_ec_member_matching_expr(
        order->pk_eclass, context.expression(number), context.table->relids);
    const Column& column = context.column(number);
    if (found == nullptr || found->em_datatype != column.type)
        return std::nullopt;
    const auto member = [&](int16 strategy) {
        return get_opfamily_member(order->pk_opfamily, column.type, column.type, strategy);
    };
    const bool descending = compat::is_descending(order);
    const SortKey key{number,
                      member(BTLessStrategyNumber),
                      member(descending ? BTGreaterStrategyNumber : BTLessStrategyNumber),
                      order->pk_eclass->ec_collation,
                      descending,
                      order->pk_nulls_first};
    const bool serves = OidIsValid(key.less) && OidIsValid(key.before) &&
                        follows(column, order, key.less) && has_ordered_codes(column) &&
                        !could_leak(context.root, column);
    return serves ? std::optional(key) : std::nullopt;
}

// For an order such as "price * 1.2", which that of a key column gives as well.
std::optional<SortKey> key_within(const IndexContext& context, const PathKey* order) {
    const auto default_order = [](Oid type) {
        return lookup_type_cache(type,
                                 TYPECACHE_BTREE_OPFAMILY | TYPECACHE_LT_OPR | TYPECACHE_GT_OPR);
    };
    EquivalenceClass* const equal = order->pk_eclass;
    if (OidIsValid(equal->ec_collation) || equal->ec_has_volatile)
        return std::nullopt;
    for (Expr* const each : Each<Expr>(compat::expressions_over(equal, context.table))) {
        if (IsA(each, Var) ||
            default_order(exprType(as_node(each)))->btree_opf != order->pk_opfamily)
            continue;
        const std::optional<WrappedOrder> wrapped =
            wrapped_order(each, {context.columns, context.index});
        if (!wrapped || wrapped->column >= context.index->nkeycolumns)
            continue;
        const Column& column = context.column(wrapped->column);
        if (column.code_function != nullptr || !has_ordered_codes(column) ||
            could_leak(context.root, column))
            continue;
        const TypeCacheEntry* const type = default_order(column.type);
        const bool descending = compat::is_descending(order) != wrapped->reversed;
        return SortKey{wrapped->column, type->lt_opr, descending ? type->gt_opr : type->lt_opr,
                       InvalidOid,      descending,   order->pk_nulls_first};
    }
    return std::nullopt;
}

// The other plan has to read the tables that give the keys of joins too.
void add_ordered_path(IndexContext& context, const SortKey& key, PathKey* order) {
    Path* const path = ordered_path(context, key, order);
    const Cost arguments = estimate_search(context, conditions_of(context).all).arguments;
    if (!is_outrun(context, Service::Order, path->startup_cost - arguments))
        add_path(context.table, with_bounded_loss(context, path));
}

// Whether a sieve, or some path that the table has already, can give the order in our place.
bool is_ranked(const IndexContext& context, PathKey* order) {
    Sifting sifting;
    sift_keys(context, list_of(order), sifting);
    return sifting.keys != NIL || Each<Path>(context.table->pathlist).any([&](const Path* each) {
        return each->pathkeys != NIL && linitial(each->pathkeys) == order;
    });
}

}  // namespace

void add_column_order_paths(IndexContext& context) {
    RelOptInfo* const table = context.table;
    PathKey* const order = wanted_order(context.root);
    if (order == nullptr || !enable_ordered_scan || !compat::allows_index_scan(context.table) ||
        !context.is_tree || !bms_is_empty(table->lateral_relids) ||
        Each<Path>(table->pathlist).any([&](Path* each) { return is_ideal(each, order); }))
        return;
    std::optional<SortKey> key;
    for (int column = 0; !key && column < context.index->nkeycolumns; ++column)
        key = sort_key_for(context, column, order);
    if (!key && may_evaluate_early(context, order))
        key = key_within(context, order);
    if (key)
        add_ordered_path(context, *key, order);
    else if (List* const own =
                 explain_refusals ? compat::expressions_over(order->pk_eclass, table) : NIL;
             own != NIL && context.root->tuple_fraction > 0 && !is_ranked(context, order))
        refuse_expressions(context, Service::Order, list_of(linitial(own)),
                           "its codes do not follow the first sort key");
}

}  // namespace omega::pg::plan
