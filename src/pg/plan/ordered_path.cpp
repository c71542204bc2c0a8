// Offering a tree for ORDER BY, and with that for min() and max(), on any of its key columns.
#include "pg/options.h"
#include "pg/plan/hooks.h"
#include "pg/plan/order_cost.h"
#include "pg/plan/refined_path.h"

extern "C" {
#include "optimizer/cost.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"
}

namespace omega::pg {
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
bool has_ideal_path(const RelOptInfo* table, const PathKey* order) {
    for (int i = 0; i < list_length(table->pathlist); ++i) {
        auto* const path = static_cast<Path*>(list_nth(table->pathlist, i));
        if (!IsA(path, IndexPath) || path->param_info != nullptr || path->pathkeys == NIL ||
            linitial(path->pathkeys) != order)
            continue;
        const IndexPath* const scan = castNode(IndexPath, path);
        if (leaves_no_filter(scan) && (scan->indexclauses == NIL ||
                                       llast_node(IndexClause, scan->indexclauses)->indexcol == 0))
            return true;
    }
    return false;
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
    return column.is_expression && !column.returnable && root->qual_security_level > 0;
}

void add_path_by_column(PlannerInfo* root, IndexOptInfo* index, int number, PathKey* order,
                        Oid type) {
    const Description description(index);
    const Column& column = description.column(number);
    const auto member = [&](int16 strategy) {
        return get_opfamily_member(order->pk_opfamily, type, type, strategy);
    };
    const bool descending = compat::is_descending(order);
    const SortKey key{number,
                      member(BTLessStrategyNumber),
                      member(descending ? BTGreaterStrategyNumber : BTLessStrategyNumber),
                      order->pk_eclass->ec_collation,
                      descending,
                      order->pk_nulls_first};
    if (type != column.type || !OidIsValid(key.less) || !OidIsValid(key.before) ||
        !follows(column, order, key.less) || !has_ordered_codes(column) || could_leak(root, column))
        return;
    IndexPath* const scan = scan_in_order(root, index, order);
    add_cost_of_order(root, scan, description, key);
    add_path(index->rel, executable(scan, key));
}

}  // namespace

void add_ordered_paths(PlannerInfo* root, RelOptInfo* table) {
    PathKey* const order = wanted_order(root);
    if (order == nullptr || !enable_ordered_scan || !enable_indexscan ||
        !bms_is_empty(table->lateral_relids) || IS_DUMMY_REL(table) || has_ideal_path(table, order))
        return;
    for (int i = 0; i < list_length(table->indexlist); ++i) {
        auto* const index = list_nth_node(IndexOptInfo, table->indexlist, i);
        for (int column = 0;
             is_usable(index) && index->amcanorderbyop && column < index->nkeycolumns; ++column) {
            if (const EquivalenceMember* const member = find_ec_member_matching_expr(
                    order->pk_eclass, list_nth_node(TargetEntry, index->indextlist, column)->expr,
                    table->relids))
                add_path_by_column(root, index, column, order, member->em_datatype);
        }
    }
}

}  // namespace omega::pg
