// Planning a query's aggregation on top of Omega Aggregates:
//
//     Finalize Aggregate          PostgreSQL's, with HAVING
//       Gather                    if workers are worth their start
//         Append                  if the table has partitions or heirs
//           Omega Aggregate       one for each, or PostgreSQL's Partial Aggregate if it has no
//           index
//
// The hook for the partial stage is never called, so both stages are built here. The paths below
// the final one belong to the tables and not to an upper relation: only so do an Append's run-time
// pruning and a scan's gating conditions get planned.
//
// A plain count in one process needs none of those nodes, and gets an Omega Count in their place.
#include "pg/plan/grouping/grouping.h"

#include "pg/options.h"
#include "pg/plan/access/access.h"
#include "pg/plan/cost/group_count.h"
#include "pg/plan/cost/work.h"
#include "pg/plan/grouping/aggregate_scan_path.h"
#include "pg/plan/grouping/count_scan_path.h"
#include "pg/plan/grouping/targets.h"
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

// What each table has to give, in terms of the top relation.
struct Demand {
    PathTarget* rows;    // the input of the query's own aggregation
    PathTarget* groups;  // the same, or keys and partial aggregates
    bool partial;
};

// The node above the tables.
struct Top {
    List* keys;
    List* order;  // that a sorted aggregation needs
    bool grouped;
    bool may_hash;
    AggSplit split;
    List* having;
    PathTarget* target;
    bool is_distinct = false;
};

// PostgreSQL's own way to the same rows, for a partition or heir without a suitable index.
Path* without_index(const Tables& tables, RelOptInfo* table, const Demand& demand, bool parallel) {
    PlannerInfo* const root = tables.root;
    Path* path = table->cheapest_total_path;
    if (parallel)
        path = table->partial_pathlist != NIL
                   ? static_cast<Path*>(linitial(table->partial_pathlist))
                   : nullptr;
    if (path == nullptr || path->param_info != nullptr)
        return nullptr;
    path = &create_projection_path(root, table, path, tables.target_for(table, demand.rows))->path;
    if (!demand.partial)
        return path;

    List* const keys = compat::group_clause(root);
    if (root->parse->groupClause != NIL && (keys == NIL || !grouping_is_hashable(keys)))
        return nullptr;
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

// One path for all the tables, or null if one cannot take part or no index suits.
Path* lower_stage(const Tables& tables, const Demand& demand, bool parallel) {
    List* paths = NIL;
    int workers = 0;
    bool any_from_index = false;
    for (RelOptInfo* const table : Each<RelOptInfo>(tables.leaves)) {
        PathTarget* const target = tables.target_for(table, demand.groups);
        Path* path = cheapest_by_any_index(tables.root, table, [&](IndexContext& context) {
            return aggregate_scan_path(context, target, parallel);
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
        path = &create_append_path(tables.root, tables.top, paths, NIL, NIL, nullptr, workers,
                                   false, -1)
                    ->path;
        path->pathtarget = demand.groups;
    }
    if (!parallel)
        return path;
    return path->parallel_safe ? gathered(tables, path) : nullptr;
}

void add_upper_stage(const Tables& tables, Path* below, const Top& top, RelOptInfo* output) {
    PlannerInfo* const root = tables.root;
    AggClauseCosts costs{};
    get_agg_clause_costs(root, top.split, &costs);
    const double groups =
        estimate_num_groups(root, get_sortgrouplist_exprs(top.keys, root->processed_tlist),
                            std::min(tables.top->rows, below->rows), nullptr, nullptr);
    const auto aggregate = [&](Path* from, AggStrategy strategy) {
        return &create_agg_path(root, output, from, top.target, strategy, top.split, top.keys,
                                top.having, &costs, groups)
                    ->path;
    };
    if (top.may_hash && top.keys != NIL && grouping_is_hashable(top.keys))
        add_path(output, aggregate(below, AGG_HASHED));
    if (!grouping_is_sortable(top.keys))
        return;

    // A sorted Aggregate claims only the order of GROUP BY, so for DISTINCT it would be sorted
    // twice.
    Path* const sorted =
        top.order != NIL ? &create_sort_path(root, output, below, top.order, -1)->path : below;
    if (top.is_distinct && top.order != NIL)
        add_path(
            output,
            &create_upper_unique_path(root, output, sorted, list_length(top.order), groups)->path);
    else
        add_path(output, aggregate(sorted, top.grouped ? AGG_SORTED : AGG_PLAIN));
}

bool may_gain_by_workers(const Tables& tables, const RelOptInfo* output, Cost alone) {
    return tables.top->consider_parallel && output->consider_parallel &&
           max_parallel_workers_per_gather > 0 &&
           alone > parallel_setup_cost + cost_of(Work{.worker_starts = 1});
}

// `alone` is the cost of a path in one process that has been added already, if there is one.
void add_both_stages(const Tables& tables, const Demand& demand, const Top& top, RelOptInfo* output,
                     std::optional<Cost> alone = std::nullopt) {
    if (!alone) {
        Path* const serial = lower_stage(tables, demand, false);
        if (serial == nullptr)
            return;
        alone = serial->total_cost;
        add_upper_stage(tables, serial, top, output);
    }
    if (Path* const parallel = may_gain_by_workers(tables, output, *alone)
                                   ? lower_stage(tables, demand, true)
                                   : nullptr)
        add_upper_stage(tables, parallel, top, output);
}

// Whether min() and max() are to be had for less than a page's read.
bool has_cheap_extremes(const RelOptInfo* output) {
    const auto* const cheapest =
        output->pathlist != NIL ? static_cast<Path*>(linitial(output->pathlist)) : nullptr;
    return cheapest != nullptr && IsA(cheapest, MinMaxAggPath) &&
           cheapest->total_cost < random_page_cost;
}

// These scans are a kind of index-only scan, so the settings that turn those off apply.
std::optional<Tables> tables_to_group(PlannerInfo* root, RelOptInfo* input) {
    if (!enable_indexscan || !enable_indexonlyscan || root->parse->groupingSets != NIL ||
        (input->cheapest_total_path != nullptr && is_point_lookup(input->cheapest_total_path)))
        return std::nullopt;
    return tables_of(root, input);
}

bool may_aggregate(const PlannerInfo* root) {
    return enable_aggregate_scan && !root->parse->hasTargetSRFs;
}

}  // namespace

void add_aggregate_paths(PlannerInfo* root, RelOptInfo* input, RelOptInfo* output, Node* having) {
    const std::optional<Tables> tables =
        has_cheap_extremes(output) ? std::nullopt : tables_to_group(root, input);
    if (!tables)
        return;

    std::optional<Cost> alone;
    if (is_plain_count(root, output->reltarget)) {
        if (!enable_count_scan)
            return;
        if (Path* const count = count_scan_path(*tables, output)) {
            alone = count->total_cost;
            add_path(output, count);
        }
    }
    if (!may_aggregate(root) || (alone && !may_gain_by_workers(*tables, output, *alone)))
        return;

    PathTarget* const target = keys_and_aggregates(root, output->reltarget, having);
    if (target->exprs == NIL)
        return;
    Top top{.keys = compat::group_clause(root),
            .order = root->group_pathkeys,
            .grouped = root->parse->groupClause != NIL,
            .may_hash = true,
            .split = AGGSPLIT_FINAL_DESERIAL,
            .having = reinterpret_cast<List*>(having),
            .target = output->reltarget};
    if (make_partial(root, target)) {
        add_both_stages(*tables, {input->reltarget, target, true}, top, output, alone);
    } else if (ignores_repeats(target)) {
        // The scan only thins the rows out, and an ordinary Aggregate does the rest.
        top.may_hash = false;
        top.split = AGGSPLIT_SIMPLE;
        add_both_stages(*tables, {input->reltarget, input->reltarget, false}, top, output);
    }
}

void add_distinct_paths(PlannerInfo* root, RelOptInfo* input, RelOptInfo* output) {
    const std::optional<Tables> tables = may_aggregate(root) && !root->parse->hasDistinctOn
                                             ? tables_to_group(root, input)
                                             : std::nullopt;
    if (!tables)
        return;
    const Top top{.keys = compat::distinct_clause(root),
                  .order = root->distinct_pathkeys,
                  .grouped = true,
                  .may_hash = true,
                  .split = AGGSPLIT_SIMPLE,
                  .having = NIL,
                  .target = input->reltarget,
                  .is_distinct = true};
    add_both_stages(*tables, {input->reltarget, input->reltarget, false}, top, output);
}

}  // namespace omega::pg::plan
