#include "pg/internals/index_info.h"

#include "pg/compat.h"
#include "pg/types/support.h"

extern "C" {
#include "access/htup_details.h"
#include "catalog/pg_amop.h"
#include "catalog/pg_opfamily_d.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
}

namespace omega::pg::internals {
namespace {

// The planner rewrites "flag = true" to "flag", and PostgreSQL 15 turns that back into an index
// condition only for its own two boolean operator families. Ours has the operators and strategy
// numbers of B-tree's, so the planner is shown that one.
void show_btree_bool_family(IndexOptInfo* index) {
    for (int column = 0; column < index->nkeycolumns; ++column) {
        if (index->opcintype[column] != BOOLOID)
            continue;
        const Oid function =
            get_opfamily_proc(index->opfamily[column], BOOLOID, BOOLOID, kMappingFunction);
        if (OidIsValid(function) && named_mapping(function, BOOLOID) != nullptr)
            index->opfamily[column] = BOOL_BTREE_FAM_OID;
    }
}

bool has_distance(Oid family) {
    CatCList* const list = SearchSysCacheList1(AMOPSTRATEGY, ObjectIdGetDatum(family));
    const bool found =
        std::any_of(list->members, list->members + list->n_members, [](CatCTup* member) {
            return reinterpret_cast<Form_pg_amop>(GETSTRUCT(&member->tuple))->amoppurpose ==
                   AMOP_ORDER;
        });
    ReleaseCatCacheList(list);
    return found;
}

// The index knows only a lower bound of the distance to a value that it cannot return, and the
// executor can make up for that in an index scan but not in an index-only scan. The planner would
// choose the latter all the same if other columns give the value, as they do for circle(p, r).
bool could_order_index_only_by_bounds(const IndexOptInfo* index) {
    const std::span attributes(index->indexkeys, index->ncolumns);
    for (int column = 0; column < index->nkeycolumns; ++column) {
        const bool may_be_covered =
            attributes[column] == 0 || std::ranges::count(attributes, attributes[column]) > 1;
        if (!index->canreturn[column] && may_be_covered && has_distance(index->opfamily[column]))
            return true;
    }
    return false;
}

// True once it has met more than *left.
bool count_down_alternatives(Node* node, void* left) {
    if (node == nullptr ||
        !(IsA(node, FromExpr) || IsA(node, JoinExpr) || IsA(node, List) || IsA(node, BoolExpr)))
        return false;
    return (is_orclause(node) && --*static_cast<int*>(left) < 0) ||
           compat::any_subexpression(node, count_down_alternatives, left);
}

// The planner builds a BitmapOr for each OR, and matches all the other clauses to each of its arms.
// For (a, b) NOT IN (...), which is thousands of ORs, that takes quadratic memory and cannot be
// cancelled. An Omega Scan serves them all in one search.
bool has_many_alternatives(const PlannerInfo* root) {
    int left = 32;
    return count_down_alternatives(reinterpret_cast<Node*>(root->parse->jointree), &left);
}

}  // namespace

void adapt_index_info(const PlannerInfo* root, IndexOptInfo* index) {
    if (!compat::kRecognisesBoolFamilies)
        show_btree_bool_family(index);
    if (index->amcanorderbyop && could_order_index_only_by_bounds(index))
        index->amcanorderbyop = false;  // plan/access/distance_order.cpp then makes the path
    if (has_many_alternatives(root))
        index->amhasgetbitmap = false;
}

}  // namespace omega::pg::internals
