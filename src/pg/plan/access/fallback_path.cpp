#include "pg/plan/access/fallback_path.h"

#include "pg/plan/access/omega_scan_path.h"
#include "pg/plan/access/paths.h"
#include "pg/plan/cost/work.h"
#include "pg/plan/lists.h"
#include "pg/scan/fallback_scan.h"

extern "C" {
#include "optimizer/cost.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
}

namespace omega::pg::plan {
namespace {

Plan* make_plan(PlannerInfo* /*root*/, RelOptInfo* /*rel*/, CustomPath* path, List* target,
                List* /*clauses*/, List* children) {
    CustomScan* const plan = makeNode(CustomScan);
    plan->scan.plan.targetlist = target;
    plan->custom_scan_tlist = static_cast<List*>(copyObjectImpl(target));
    plan->custom_plans = children;
    plan->custom_private = path->custom_private;
    plan->methods = &kFallbackScanMethods;
    return &plan->scan.plan;
}

const CustomPathMethods kPathMethods = {kFallbackScanName, make_plan, nullptr};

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
    if (is_omega_scan(path))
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

double rows_read(Path* path) {
    Selectivity share = 1;
    Cost ignored = 0;
    if (IsA(path, BitmapHeapPath))
        cost_bitmap_tree_node(castNode(BitmapHeapPath, path)->bitmapqual, &ignored, &share);
    else if (const IndexPath* const scan = index_scan_below(path))
        share = scan->indexselectivity;
    return share * path->parent->tuples / processes(path->parallel_workers);
}

// The query's first sort keys, as far as the table's columns give them.
List* own_pathkeys(const IndexContext& context, bool in_workers) {
    List* keys = NIL;
    for (PathKey* const key : Each<PathKey>(context.root->query_pathkeys)) {
        const bool may_sort =
            (keys == NIL || enable_incremental_sort) &&
            relation_can_be_sorted_early(context.root, context.table, key->pk_eclass, in_workers);
        if (!may_sort)
            break;
        keys = lappend(keys, key);
    }
    return keys;
}

Path* sorted(const IndexContext& context, Path* rows, List* keys) {
    return &create_sort_path(context.root, context.table, rows, keys, context.root->limit_tuples)
                ->path;
}

// A partition would start workers of its own.
std::optional<Fallback> in_workers(const IndexContext& context, List* keys) {
    RelOptInfo* const table = context.table;
    Path* const part =
        table->reloptkind == RELOPT_BASEREL ? copy_of_cheapest(table->partial_pathlist) : nullptr;
    if (part == nullptr || !enable_gathermerge ||
        list_length(own_pathkeys(context, true)) < list_length(keys))
        return std::nullopt;
    double rows = table->rows;
    return Fallback{&create_gather_merge_path(context.root, table, sorted(context, part, keys),
                                              table->reltarget, keys, nullptr, &rows)
                         ->path,
                    rows_read(part)};
}

// How many rows the node will be asked for, or 0 if that is hard to tell. It is only a hint.
int likely_bound(const PlannerInfo* root, const List* keys) {
    constexpr double kLargest = 10'000;
    const Query* const query = root->parse;
    const bool is_plain = bms_membership(root->all_baserels) == BMS_SINGLETON &&
                          query->rowMarks == NIL && query->limitOption != LIMIT_OPTION_WITH_TIES &&
                          list_length(keys) == list_length(root->query_pathkeys);
    return is_plain && root->limit_tuples > 0 && root->limit_tuples <= kLargest
               ? static_cast<int>(root->limit_tuples)
               : 0;
}

}  // namespace

std::optional<Fallback> best_fallback(const IndexContext& context) {
    List* const keys = own_pathkeys(context, false);
    Path* const rows = copy_of_cheapest(context.table->pathlist);
    if (!enable_sort || keys == NIL || rows == nullptr)
        return std::nullopt;
    const Fallback alone{sorted(context, rows, keys), rows_read(rows)};
    const std::optional<Fallback> shared = in_workers(context, keys);
    return shared && shared->path->total_cost < alone.path->total_cost ? shared : alone;
}

Path* fallback_path(const IndexContext& context, Path* ordered, const Fallback& fallback,
                    double discards) {
    Assert(is_omega_scan(ordered));
    List* const keys = fallback.path->pathkeys;
    if (const int sorted_keys = list_length(ordered->pathkeys); sorted_keys < list_length(keys))
        ordered = &create_incremental_sort_path(context.root, context.table, ordered, keys,
                                                sorted_keys, context.root->limit_tuples)
                       ->spath.path;

    CustomPath* const path = makeNode(CustomPath);
    path->path = *ordered;
    NodeSetTag(path, T_CustomPath);
    path->path.pathtype = T_CustomScan;
    path->path.parallel_safe &= fallback.path->parallel_safe;
    path->custom_paths = list_of(ordered, fallback.path);
    path->custom_private = FallbackPlan{static_cast<int>(std::min<double>(discards, PG_INT32_MAX)),
                                        likely_bound(context.root, keys)}
                               .as_list();
    path->methods = &kPathMethods;
    return &path->path;
}

}  // namespace omega::pg::plan
