// Offering a sieve for the first few rows of each group:
//
//     SELECT DISTINCT ON (device) * FROM events ORDER BY device, at DESC
//
//     SELECT * FROM (SELECT *, rank() OVER (PARTITION BY device ORDER BY at DESC) AS n FROM events)
//     e WHERE n <= 3
//
// The scan gives all the rows that can win, and perhaps others. PostgreSQL's own Sort and Unique,
// or WindowAgg, have the last word. A row that is left out comes after all of its group's winners,
// so it changes nothing for those.
//
// It does no harm to cut a group into parts, since a winner also wins in its part. That happens
// with partitions, and when memory runs out. It also serves for joins. The columns that they look
// at become keys, so the rows of a part share their fate: all are discarded, or all meet the same
// partners.
#include "core/query/groups.h"
#include "pg/compat.h"
#include "pg/expression/number_types.h"
#include "pg/options.h"
#include "pg/plan/access/access.h"
#include "pg/plan/access/conditions.h"
#include "pg/plan/access/paths.h"
#include "pg/plan/access/rivals.h"
#include "pg/plan/cost/search.h"
#include "pg/plan/failure.h"
#include "pg/plan/lists.h"
#include "pg/plan/query_shape.h"
#include "pg/plan/refusals.h"

extern "C" {
#include "catalog/pg_opfamily.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/tlist.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
}

namespace omega::pg::plan {
namespace {

// What the query keeps of its joined rows.
struct Winners {
    List* groups;  // SortGroupClauses
    List* order;   // path keys, which begin with those of the groups
    int wanted = 1;
    Expr* limit = nullptr;
    Ties ties = Ties::Broken;
};

std::optional<Ties> ties_for(const WindowFunc* function) {
    switch (function->winfnoid) {
        case F_ROW_NUMBER:
            return Ties::Broken;
        case F_RANK_:
            return Ties::Kept;
        case F_DENSE_RANK_:
            return Ties::AsOne;
        default:
            return std::nullopt;
    }
}

// These functions only grow, so a run condition of theirs is an upper bound. "n < 3" is taken for
// "n <= 3", and a parameter for a usual number.
bool read_bound(const compat::RunCondition& condition, Winners& winners) {
    constexpr int kUsualBound = 5;
    if (!op_in_opfamily(condition.op, INTEGER_BTREE_FAM_OID))
        return false;
    if (IsA(condition.bound, Param)) {
        winners.wanted = kUsualBound;
        winners.limit = condition.bound;
        return true;
    }
    if (!IsA(condition.bound, Const) || castNode(Const, condition.bound)->constisnull)
        return false;
    const Const* const bound = castNode(Const, condition.bound);
    const int64 rows = integer_of(bound->constvalue, bound->consttype);
    winners.wanted = static_cast<int>(std::clamp<int64>(rows, 1, kMostOfEach));
    return rows <= kMostOfEach;
}

// Any other window function might look at the rows that are left out.
std::optional<Winners> winners_of_window(const PlannerInfo* root) {
    const List* const functions = window_functions(root);
    const WindowClause* const window = window_of(root, linitial_node(WindowFunc, functions));
    std::optional<Winners> found;
    for (const WindowFunc* const each : Each<WindowFunc>(functions)) {
        const std::optional<Ties> ties = ties_for(each);
        if (!ties || each->winref != window->winref)
            return std::nullopt;
        Winners winners{
            .groups = window->partitionClause, .order = root->window_pathkeys, .ties = *ties};
        if (const std::optional<compat::RunCondition> condition =
                compat::run_condition(window, each);
            !found && condition && read_bound(*condition, winners))
            found = winners;
    }
    return found;
}

std::optional<Winners> winners_of(const PlannerInfo* root) {
    if (changes_number_of_rows(root))
        return std::nullopt;
    if (root->parse->hasWindowFuncs)
        return winners_of_window(root);
    if (root->parse->hasDistinctOn)
        return Winners{root->parse->distinctClause, root->sort_pathkeys};
    return std::nullopt;
}

// The table that the query names, of which this may be a partition or an heir.
const RelOptInfo* named_table(const IndexContext& context) {
    const RelOptInfo* const table = context.table;
    return IS_OTHER_REL(table)
               ? find_base_rel(context.root, bms_singleton_member(table->top_parent_relids))
               : table;
}

// The table's keys of the groups. A key that the scan cannot evaluate gives way to its columns.
List* keys_of_parts(const IndexContext& context, const Winners& winners) {
    PlannerInfo* const root = context.root;
    const RelOptInfo* const named = named_table(context);
    const bool has_joins = !bms_equal(named->relids, root->all_baserels);
    const auto restated = [&](Node* expression) {
        List* const unmarked = list_of(compat::below_outer_joins(root, expression));
        return as_expr(linitial(in_terms_of(root, context.table, unmarked)));
    };
    const auto is_own = [&](Node* column) {
        return IsA(column, Var) && std::cmp_equal(castNode(Var, column)->varno, named->relid);
    };

    List* keys = NIL;
    for (Node* const key :
         Each<Node>(get_sortgrouplist_exprs(winners.groups, root->processed_tlist))) {
        const Each<Node> columns(pull_var_clause(key, PVC_INCLUDE_PLACEHOLDERS));
        if (Expr* const whole = restated(key);
            columns.all(is_own) && is_on_entries(context, whole) &&
            !(has_joins && may_fail(as_node(whole), context.table))) {
            keys = list_append_unique(keys, whole);
            continue;
        }
        for (Node* const column : columns)
            keys = is_own(column) ? list_append_unique(keys, restated(column)) : keys;
    }

    // The number 0 stands for the query's output.
    Relids own_uses = bms_add_member(bms_copy(named->relids), 0);
    for (Node* const column : Each<Node>(named->reltarget->exprs)) {
        if (!bms_is_subset(named->attr_needed[castNode(Var, column)->varattno - named->min_attr],
                           own_uses))
            keys = list_append_unique(keys, restated(column));
    }
    return keys;
}

List* order_within_groups(const IndexContext& context, const Winners& winners) {
    List* const of_groups =
        make_pathkeys_for_sortclauses(context.root, winners.groups, context.root->processed_tlist);
    return list_difference_ptr(winners.order, of_groups);
}

Cost cost_when_sorted(PlannerInfo* root, const Path* path) {
    return create_sort_path(root, path->parent, const_cast<Path*>(path), root->query_pathkeys, -1)
        ->path.total_cost;
}

// The planner sorts only the table's cheapest path, since it takes all to give the same rows. But
// one that is a little cheaper than the sieve may leave it many times the rows to sort. A fallback
// may still point to such a path, so it is not freed.
void drop_paths_with_dearer_sorts(const IndexContext& context, const Path* sieve) {
    if (compat::is_disabled(sieve))
        return;
    const Cost own = cost_when_sorted(context.root, sieve);
    List* kept = NIL;
    for (Path* const each : Each<Path>(context.table->pathlist)) {
        if (each->pathkeys != NIL || each->param_info != nullptr ||
            cost_when_sorted(context.root, each) <= own)
            kept = lappend(kept, each);
    }
    context.table->pathlist = kept;
}

}  // namespace

void add_best_of_each_path(IndexContext& context) {
    constexpr double kFewRows = 100;
    PlannerInfo* const root = context.root;
    const std::optional<Winners> winners = winners_of(root);
    if (!winners || !enable_ordered_scan || !compat::allows_index_scan(context.table) ||
        !grouping_is_sortable(winners->groups) || !bms_is_empty(context.table->lateral_relids) ||
        has_other_readers(root, named_table(context)) || calls_volatile_function(root) ||
        estimate_search(context, conditions_of(context).all).rows <= kFewRows)
        return;

    // A filter that came later could reject a winner.
    Sifting sifting = sift_filters(context);
    sifting.groups = keys_of_parts(context, *winners);
    const auto can_group_by = [&](Expr* key) {
        return is_on_entries(context, key) ||
               refuse_expressions(context, Service::BestOfEach, list_of(key),
                                  "too many values of a group's key are only in the table");
    };
    if (!sifting.has_all_filters) {
        refuse(context, Service::BestOfEach, "a filter on the row could reject a winner");
        return;
    }
    if (list_length(sifting.groups) > Groups::kMostKeys ||
        !Each<Expr>(sifting.groups).all(can_group_by) || has_safer_rival(context))
        return;

    sifting.wanted = winners->wanted;
    sifting.limit = winners->limit;
    sifting.ties = winners->ties;
    sift_keys(context, order_within_groups(context, *winners), sifting);
    if (sifting.keys == NIL && (sifting.groups == NIL || sifting.ties != Ties::Broken)) {
        refuse(context, Service::BestOfEach, "it cannot rank by the first sort key");
        return;
    }
    // The planner has asked that only of the table's own conditions and columns.
    Path* const path = sieved_path(context, sifting);
    path->parallel_safe &=
        is_parallel_safe(root, as_node(list_of(sifting.limit, sifting.groups, sifting.values)));
    drop_paths_with_dearer_sorts(context, path);
    add_path(context.table, path);
}

}  // namespace omega::pg::plan
