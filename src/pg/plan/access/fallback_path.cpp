#include "pg/plan/access/fallback_path.h"

#include "pg/compat.h"
#include "pg/executor/fallback_scan.h"
#include "pg/plan/access/conditions.h"
#include "pg/plan/access/kept_rows.h"
#include "pg/plan/access/omega_scan_path.h"
#include "pg/plan/access/paths.h"
#include "pg/plan/cost/work.h"
#include "pg/plan/lists.h"
#include "pg/plan/query_shape.h"
#include "pg/plan/relay_plan.h"

extern "C" {
#include "access/sysattr.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
}

namespace omega::pg::plan {
namespace {

const CustomPathMethods kFallbackPathMethods = {kFallbackScanName, relay_plan<kFallbackScanMethods>,
                                                nullptr};

template <typename Kind>
Path* copy_as(const Path* path) {
    return &make<Kind>(*reinterpret_cast<const Kind*>(path))->path;
}

// add_path() frees a path that it displaces. Null for a kind of path that is not known here.
Path* private_copy(const Path* path) {
    if (IsA(path, IndexPath))
        return copy_as<IndexPath>(path);
    if (IsA(path, BitmapHeapPath))
        return copy_as<BitmapHeapPath>(path);
    if (is_omega_scan(path) &&
        !has_key_sources(index_scan_below(const_cast<Path*>(path))->indexclauses))
        return copy_as<CustomPath>(path);
    return path->pathtype == T_SeqScan ? make<Path>(*path) : nullptr;
}

// Lists of paths are in the order of their total costs.
Path* copy_of_cheapest(const List* paths) {
    for (const Path* const path : Each<Path>(paths)) {
        if (path->param_info != nullptr || compat::is_disabled(path) ||
            path->total_cost >= disable_cost)
            continue;
        if (Path* const copy = private_copy(path))
            return copy;
    }
    return nullptr;
}

// The query's first sort keys, as far as the table's columns give them.
List* own_pathkeys(const IndexContext& context, bool in_workers) {
    List* keys = NIL;
    for (PathKey* const key : Each<PathKey>(context.root->query_pathkeys)) {
        const bool may_sort =
            (keys == NIL || enable_incremental_sort) && may_evaluate_early(context, key) &&
            relation_can_be_sorted_early(context.root, context.table, key->pk_eclass, in_workers);
        if (!may_sort)
            break;
        keys = lappend(keys, key);
    }
    return keys;
}

// A row that has been given is known by its values. These change when somebody locks the row.
bool gives_changing_column(const RelOptInfo* table) {
    Bitmapset* given = nullptr;
    pull_varattnos(as_node(table->reltarget->exprs), table->relid, &given);
    return std::ranges::any_of(
        std::array{MaxTransactionIdAttributeNumber, MinCommandIdAttributeNumber,
                   MaxCommandIdAttributeNumber},
        [&](int each) { return bms_is_member(each - FirstLowInvalidHeapAttributeNumber, given); });
}

Path* sorted(const IndexContext& context, Path* rows, List* keys) {
    return &create_sort_path(context.root, context.table, rows, keys, limit_of(context.root))->path;
}

// A partition would start workers of its own.
std::optional<Fallback> in_workers(const IndexContext& context, List* keys) {
    RelOptInfo* const table = context.table;
    Path* const part =
        table->reloptkind == RELOPT_BASEREL ? copy_of_cheapest(table->partial_pathlist) : nullptr;
    if (part == nullptr || !compat::allows_gather_merge(table))
        return std::nullopt;
    double rows = table->rows;
    return Fallback{&create_gather_merge_path(context.root, table, sorted(context, part, keys),
                                              table->reltarget, keys, nullptr, &rows)
                         ->path,
                    rows_read(part)};
}

// How many rows the node will be asked for, or 0 if that is hard to tell. It is only a hint.
int likely_bound(const PlannerInfo* root, const List* keys) {
    const Query* const query = root->parse;
    const bool is_plain = !has_join(root) && query->rowMarks == NIL &&
                          query->limitOption != LIMIT_OPTION_WITH_TIES &&
                          list_length(keys) == list_length(root->query_pathkeys);
    const double limit = limit_of(root);
    return is_plain && limit > 0 && limit <= kLargestBound ? static_cast<int>(limit) : 0;
}

// It has the price and the rows of the first.
Path* either(Path* first, Path* second, FallbackPlan plan) {
    CustomPath* const path = makeNode(CustomPath);
    path->path = *first;
    NodeSetTag(path, T_CustomPath);
    path->path.pathtype = T_CustomScan;
    path->path.parallel_safe &= second->parallel_safe;
    path->custom_paths = list_of(first, second);
    path->custom_private = plan.as_list();
    path->methods = &kFallbackPathMethods;
    return &path->path;
}

}  // namespace

// Both children must give the same rows, so both leave out those that the keys of a join do.
std::optional<Fallback> best_fallback(IndexContext& context, bool with_workers) {
    const Conditions& conditions = conditions_of(context);
    const bool has_keys = conditions.key_sources != NIL;
    List* const keys = own_pathkeys(context, false);
    if (!enable_sort || keys == NIL || gives_changing_column(context.table))
        return std::nullopt;
    Path* rows = has_keys ? nullptr : copy_of_cheapest(context.table->pathlist);
    if (rows == nullptr)
        rows = row_path(context, conditions.all);
    const Fallback alone{sorted(context, rows, keys), rows_read(rows)};
    // A sort's path does not look at its keys for this.
    alone.path->parallel_safe &= list_length(own_pathkeys(context, true)) == list_length(keys);
    const std::optional<Fallback> shared = with_workers && !has_keys && alone.path->parallel_safe
                                               ? in_workers(context, keys)
                                               : std::nullopt;
    return shared && shared->path->total_cost < alone.path->total_cost ? shared : alone;
}

Path* fallback_path(const IndexContext& context, Path* ordered, const Fallback& fallback,
                    double discards) {
    Assert(is_omega_scan(ordered));
    List* const keys = fallback.path->pathkeys;
    if (const int sorted_keys = list_length(ordered->pathkeys); sorted_keys < list_length(keys))
        ordered = &create_incremental_sort_path(context.root, context.table, ordered, keys,
                                                sorted_keys, limit_of(context.root))
                       ->spath.path;
    return either(ordered, fallback.path,
                  {static_cast<int>(std::min<double>(discards, PG_INT32_MAX)),
                   likely_bound(context.root, keys)});
}

// Whoever reads it to the end pays for both.
Path* best_rows_path(const IndexContext& context, Path* sieved, const Fallback& fallback,
                     int wanted) {
    Assert(is_omega_scan(sieved) && wanted > 0);
    Path* const path =
        either(sorted(context, sieved, fallback.path->pathkeys), fallback.path, {0, wanted});
    path->rows = fallback.path->rows;
    path->startup_cost = path->total_cost;
    if (wanted < path->rows)
        path->total_cost += fallback.path->total_cost;
    return path;
}

}  // namespace omega::pg::plan
