#include "pg/plan/access/first_rows.h"

#include <cmath>

#include "pg/compat.h"
#include "pg/plan/access/paths.h"
#include "pg/plan/cost/search.h"
#include "pg/plan/lists.h"
#include "pg/plan/query_shape.h"

namespace omega::pg::plan {
namespace {

bool may_stop_early(const PlannerInfo* root) {
    const Query* const query = root->parse;
    return root->tuple_fraction > 0 && !query->hasAggs && !query->hasWindowFuncs &&
           query->groupClause == NIL && query->distinctClause == NIL;
}

bool append_starts_slowly(const PlannerInfo* root) {
    return !compat::kAppendWeighsFirstRows && may_stop_early(root) && root->query_pathkeys == NIL;
}

// A tuple fraction of at least 1 is a number of rows.
double share_wanted(const PlannerInfo* root, const RelOptInfo* table) {
    const double fraction = root->tuple_fraction;
    return fraction < 1 ? fraction : std::min(1.0, fraction / std::max(1.0, table->rows));
}

// Null if no path has the query's order, or if all need parameters.
Path* quickest_path(const PlannerInfo* root, const RelOptInfo* table) {
    return get_cheapest_fractional_path_for_pathkeys(table->pathlist, root->query_pathkeys, nullptr,
                                                     share_wanted(root, table));
}

// A subquery in FROM is handed the outer query's tuple fraction. One in an expression has its own,
// and is planned before the outer query has any relations.
bool has_fraction_of_outer_query(const PlannerInfo* root) {
    return root->parent_root != nullptr && root->parent_root->simple_rel_array != nullptr &&
           root->parse->limitCount == nullptr;
}

// Whether the table's rows go through an Append to the LIMIT. An arm of a UNION ALL that has a
// WHERE clause is a subquery. Above any other, the outer query may well read far more rows than it
// gives.
bool is_appended_for_limit(const PlannerInfo* root, const RelOptInfo* table) {
    if (!has_fraction_of_outer_query(root))
        return IS_OTHER_REL(table);
    return root->parent_root->append_rel_list != NIL && may_stop_early(root->parent_root);
}

// A child may have children of its own.
bool has_our_scan(Path* path) {
    return IsA(path, AppendPath)
               ? Each<Path>(castNode(AppendPath, path)->subpaths).any(has_our_scan)
               : reads_our_index(path);
}

}  // namespace

bool has_first_rows_at_once(const PlannerInfo* root, const RelOptInfo* table) {
    if (root->tuple_fraction < 1 || !may_stop_early(root) || has_join(root) || IS_OTHER_REL(table))
        return false;
    const Path* const best = quickest_path(root, table);
    return best != nullptr && !compat::is_disabled(best) &&
           std::lerp(best->startup_cost, best->total_cost, share_wanted(root, table)) <
               cost_of(work_of_descent(1));
}

// To add a second Append would not do here. The planner makes those of a partitioned table again
// when it applies the query's target list.
void withdraw_slow_starters(const PlannerInfo* root, RelOptInfo* table) {
    if (!append_starts_slowly(root) || has_join(root) || !is_appended_for_limit(root, table))
        return;
    if (const Path* const best = quickest_path(root, table))
        table->pathlist = without(table->pathlist, [&](Path* path) {
            return path->total_cost < best->total_cost && reads_our_index(path);
        });
}

void add_quick_append(PlannerInfo* root, RelOptInfo* parent) {
    if (!append_starts_slowly(root) || !has_join(root) || IS_DUMMY_REL(parent))
        return;
    List* scans = NIL;
    bool differs = false;
    for (const AppendRelInfo* const link : Each<AppendRelInfo>(root->append_rel_list)) {
        if (link->parent_relid != parent->relid)
            continue;
        RelOptInfo* const child = root->simple_rel_array[link->child_relid];
        if (IS_DUMMY_REL(child))
            continue;
        Path* const cheapest = child->cheapest_total_path;
        if (cheapest->param_info != nullptr)
            return;
        Path* const scan = has_our_scan(cheapest) ? quickest_path(root, child) : cheapest;
        differs |= scan != cheapest;
        scans = lappend(scans, scan);
    }
    if (differs)
        add_path(parent, compat::append_path(root, parent, scans, 0));
}

}  // namespace omega::pg::plan
