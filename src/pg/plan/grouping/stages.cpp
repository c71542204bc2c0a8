#include "pg/plan/grouping/stages.h"

#include "pg/aggregate/collection.h"
#include "pg/compat.h"
#include "pg/internals/renaming.h"
#include "pg/plan/cost/group_count.h"
#include "pg/plan/cost/work.h"
#include "pg/plan/grouping/aggregate_scan_path.h"
#include "pg/plan/lists.h"

extern "C" {
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/prep.h"
#include "optimizer/tlist.h"
}

namespace omega::pg::plan {
namespace {

// PostgreSQL's own way to the same rows, for a partition or heir without a suitable index. It
// cannot make a part of a collection, or group by members.
Path* without_index(const Tables& tables, RelOptInfo* table, const Demand& demand, bool parallel) {
    PlannerInfo* const root = tables.root;
    Path* path = table->cheapest_total_path;
    if (parallel)
        path = table->partial_pathlist != NIL
                   ? static_cast<Path*>(linitial(table->partial_pathlist))
                   : nullptr;
    if (path == nullptr || path->param_info != nullptr || demand.unnested >= 0)
        return nullptr;
    path = &create_projection_path(root, table, path, tables.target_for(table, demand.rows))->path;
    if (!demand.partial)
        return path;

    const auto is_collected = [](Node* each) {
        return IsA(each, Aggref) && is_collection(castNode(Aggref, each));
    };
    if (!demand.keys || Each<Node>(demand.groups->exprs).any(is_collected))
        return nullptr;
    List* const keys = *demand.keys;
    AggClauseCosts costs{};
    get_agg_clause_costs(root, AGGSPLIT_INITIAL_SERIAL, &costs);
    PathTarget* const groups = tables.target_for(table, demand.groups);
    return &create_agg_path(root, table, path, groups, keys != NIL ? AGG_HASHED : AGG_PLAIN,
                            AGGSPLIT_INITIAL_SERIAL, keys, NIL, &costs,
                            groups_of(root, table, groups))
                ->path;
}

Path* gathered(const Tables& tables, Path* partial) {
    double rows = partial->rows * partial->parallel_workers;
    Path& path =
        create_gather_path(tables.root, tables.top, partial, partial->pathtarget, nullptr, &rows)
            ->path;
    const Cost start = cost_of(Work{.worker_starts = 1});
    path.startup_cost += start;
    path.total_cost += start;
    return &path;
}

}  // namespace

Path* lower_stage(const Tables& tables, const Demand& demand, bool parallel) {
    List* paths = NIL;
    int workers = 0;
    bool any_from_index = false;
    for (RelOptInfo* const table : Each<RelOptInfo>(tables.leaves)) {
        PathTarget* const target = tables.target_for(table, demand.groups);
        Path* path = cheapest_by_any_index(tables.root, table, [&](IndexContext& context) {
            return aggregate_scan_path(context, target, demand, parallel);
        });
        any_from_index |= path != nullptr;
        if (path == nullptr && table != tables.top)
            path = without_index(tables, table, demand, parallel);
        if (path == nullptr)
            return nullptr;
        workers = std::max(workers, path->parallel_workers);
        paths = lappend(paths, path);
    }
    if (!any_from_index)
        return nullptr;

    auto* path = static_cast<Path*>(linitial(paths));
    if (path->parent != tables.top) {
        path = compat::append_path(tables.root, tables.top, paths, workers);
        path->pathtarget = demand.groups;
    }
    if (!parallel)
        return path;
    return path->parallel_safe ? gathered(tables, path) : nullptr;
}

void add_upper_stage(PlannerInfo* root, Path* below, const Top& top, double groups,
                     RelOptInfo* output) {
    AggClauseCosts costs{};
    get_agg_clause_costs(top.aggregates != nullptr ? top.aggregates : root, top.split, &costs);
    const auto aggregate = [&](Path* from, AggStrategy strategy) {
        Path* const path = &create_agg_path(root, output, from, top.target, strategy, top.split,
                                            top.keys, top.having, &costs, groups)
                                ->path;
        if (top.has_sets)
            path->pathkeys = NIL;
        return top.names != nullptr ? internals::renamed(root, path, top.names, path->pathkeys)
                                    : path;
    };
    if (top.may_hash && top.keys != NIL && grouping_is_hashable(top.keys))
        add_path(output, aggregate(below, AGG_HASHED));
    if (!top.may_sort || !grouping_is_sortable(top.keys))
        return;

    // A sorted Aggregate claims only the order of GROUP BY, so for DISTINCT it would be sorted
    // twice.
    Path* const sorted =
        top.order != NIL ? &create_sort_path(root, output, below, top.order, -1)->path : below;
    if (top.is_distinct && top.order != NIL)
        add_path(output, compat::unique_path(root, output, sorted, list_length(top.order), groups));
    else
        add_path(output, aggregate(sorted, top.grouped ? AGG_SORTED : AGG_PLAIN));
}

bool may_gain_by_workers(const Tables& tables, const RelOptInfo* output, Cost alone) {
    return tables.top->consider_parallel && output->consider_parallel &&
           max_parallel_workers_per_gather > 0 &&
           alone > parallel_setup_cost + cost_of(Work{.worker_starts = 1});
}

}  // namespace omega::pg::plan
