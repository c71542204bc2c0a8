// Offering a tree for ORDER BY column <-> argument, where PostgreSQL's own path would lack a
// condition or a bound on its filters' discards, or where it has been kept from making one.
#include "pg/compat.h"
#include "pg/plan/access/access.h"
#include "pg/plan/access/bet.h"
#include "pg/plan/access/conditions.h"
#include "pg/plan/access/in_memory.h"
#include "pg/plan/access/paths.h"
#include "pg/plan/access/workers.h"
#include "pg/plan/cost/order.h"
#include "pg/plan/lists.h"

extern "C" {
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "utils/lsyscache.h"
}

namespace omega::pg::plan {
namespace {

// False unless the expression is a distance from a key column that sorts as the key does.
bool add_distance(const IndexContext& context, PathKey* key, Expr* expression, Distances& order) {
    if (!IsA(expression, OpExpr) || list_length(castNode(OpExpr, expression)->args) != 2)
        return false;
    OpExpr* call = castNode(OpExpr, expression);
    if (context.key_column(linitial(call->args)) < 0) {
        if (!OidIsValid(get_commutator(call->opno)))
            return false;
        call = static_cast<OpExpr*>(copyObjectImpl(call));
        CommuteOpExpr(call);
    }
    const int column = context.key_column(linitial(call->args));
    if (column < 0 || contain_var_clause(as_node(lsecond(call->args))) ||
        get_op_opfamily_sortfamily(call->opno, context.column(column).family) != key->pk_opfamily)
        return false;
    order.pathkeys = lappend(order.pathkeys, key);
    order.expressions = lappend(order.expressions, call);
    order.columns = lappend_int(order.columns, column);
    return true;
}

// As many of the query's first sort keys as are distances. The nearest come first, and NULLs last.
Distances distances_in_order(const IndexContext& context) {
    Distances order;
    for (PathKey* const key : Each<PathKey>(context.root->query_pathkeys)) {
        if (compat::is_descending(key) || key->pk_nulls_first || key->pk_eclass->ec_has_volatile ||
            !Each<Expr>(compat::expressions_over(key->pk_eclass, context.table))
                 .any([&](Expr* each) { return add_distance(context, key, each, order); }))
            break;
    }
    return order;
}

// Those that PostgreSQL has made on this index.
List* without_distance_scans(const IndexContext& context, const List* paths) {
    return without(paths, [&](Path* path) {
        return is_distance_scan(path) && castNode(IndexPath, path)->indexinfo == context.index;
    });
}

}  // namespace

void add_distance_order_path(IndexContext& context) {
    if (!compat::allows_index_scan(context.table) || !context.is_tree)
        return;
    const Distances order = distances_in_order(context);
    if (order.pathkeys == NIL)
        return;
    RelOptInfo* const table = context.table;
    // Workers take far longer to start than the nearest rows do to find. The planner would still
    // call for them if it cannot tell the LIMIT, or to share the joins above.
    if (context.root->tuple_fraction > 0)
        keep_partial_paths(context.root, table,
                           without_distance_scans(context, table->partial_pathlist));

    const Conditions& conditions = conditions_of(context);
    const bool is_slower = is_outrun_by_distance(
        context, cost_of(work_of_nearest(context, estimate_search(context, conditions.all),
                                         linitial_int(order.columns))));
    const bool instructs = bms_is_empty(table->lateral_relids) &&
                           (conditions.filters != NIL || has_translated(conditions.all));
    if (is_slower) {
        table->pathlist = without_distance_scans(context, table->pathlist);
    } else if (instructs) {
        // The plain scan would win by a hair against the same one under an Omega Fallback.
        Path* const path = distance_path(context, order, true);
        table->pathlist = without_distance_scans(context, table->pathlist);
        add_path(table, with_fallback(context, path));
    } else if (!context.index->amcanorderbyop || conditions.has_spatial_call) {
        add_path(table, distance_path(context, order, false));
    }
}

}  // namespace omega::pg::plan
