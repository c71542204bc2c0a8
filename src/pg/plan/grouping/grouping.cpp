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
// If the query has joins, they come between the two stages: see group_first.cpp.
#include "pg/plan/grouping/grouping.h"

#include "pg/options.h"
#include "pg/plan/access/access.h"
#include "pg/plan/grouping/count_scan_path.h"
#include "pg/plan/grouping/group_first.h"
#include "pg/plan/grouping/stages.h"
#include "pg/plan/grouping/targets.h"
#include "pg/plan/lists.h"

extern "C" {
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/tlist.h"
}

namespace omega::pg::plan {
namespace {

// `alone` is the cost of a path in one process that has been added already, if there is one.
void add_both_stages(const Tables& tables, const Demand& demand, const Top& top, RelOptInfo* output,
                     std::optional<Cost> alone = std::nullopt) {
    if (!alone) {
        Path* const serial = lower_stage(tables, demand, false);
        if (serial == nullptr)
            return;
        alone = serial->total_cost;
        add_upper_stage(tables.root, tables.top, serial, top, output);
    }
    if (Path* const parallel = may_gain_by_workers(tables, output, *alone)
                                   ? lower_stage(tables, demand, true)
                                   : nullptr)
        add_upper_stage(tables.root, tables.top, parallel, top, output);
}

// Whether min() and max() are to be had for less than a page's read.
bool has_cheap_extremes(const RelOptInfo* output) {
    const auto* const cheapest =
        output->pathlist != NIL ? static_cast<Path*>(linitial(output->pathlist)) : nullptr;
    return cheapest != nullptr && IsA(cheapest, MinMaxAggPath) &&
           cheapest->total_cost < random_page_cost;
}

// These scans are a kind of index-only scan, so the settings that turn those off apply.
bool may_read_leaves(const PlannerInfo* root) {
    return enable_indexscan && enable_indexonlyscan && root->parse->groupingSets == NIL;
}

std::optional<Tables> tables_to_group(PlannerInfo* root, RelOptInfo* input) {
    if (!may_read_leaves(root) ||
        (input->cheapest_total_path != nullptr && is_point_lookup(input->cheapest_total_path)))
        return std::nullopt;
    return tables_of(root, input);
}

bool may_aggregate(const PlannerInfo* root) {
    return enable_aggregate_scan && !root->parse->hasTargetSRFs;
}

bool may_group_first(const PlannerInfo* root, const RelOptInfo* input, const RelOptInfo* output) {
    return enable_group_first && input->reloptkind == RELOPT_JOINREL && may_read_leaves(root) &&
           may_aggregate(root) && is_worth_grouping_first(output);
}

std::optional<List*> hashable_keys(const PlannerInfo* root) {
    List* const keys = compat::group_clause(root);
    if (root->parse->groupClause != NIL && (keys == NIL || !grouping_is_hashable(keys)))
        return std::nullopt;
    return keys;
}

// How the work is divided between the stages.
struct Division {
    Demand demand;
    Top top;
};

std::optional<Division> divide_aggregation(PlannerInfo* root, const RelOptInfo* input,
                                           const RelOptInfo* output, Node* having) {
    PathTarget* const target = keys_and_aggregates(root, output->reltarget, having);
    if (target->exprs == NIL)
        return std::nullopt;
    Top top{.keys = compat::group_clause(root),
            .order = root->group_pathkeys,
            .grouped = root->parse->groupClause != NIL,
            .may_hash = true,
            .split = AGGSPLIT_FINAL_DESERIAL,
            .having = reinterpret_cast<List*>(having),
            .target = output->reltarget};
    if (make_partial(root, target))
        return Division{{input->reltarget, target, true, hashable_keys(root)}, top};
    if (!ignores_repeats(target))
        return std::nullopt;

    // The scan only thins the rows out, and an ordinary Aggregate does the rest.
    top.may_hash = false;
    top.split = AGGSPLIT_SIMPLE;
    return Division{{input->reltarget, input->reltarget}, top};
}

Division divide_distinct(const PlannerInfo* root, const RelOptInfo* input) {
    return {{input->reltarget, input->reltarget},
            {.keys = compat::distinct_clause(root),
             .order = root->distinct_pathkeys,
             .grouped = true,
             .may_hash = true,
             .split = AGGSPLIT_SIMPLE,
             .having = NIL,
             .target = input->reltarget,
             .is_distinct = true}};
}

void add_stages_around_joins(PlannerInfo* root, RelOptInfo* input, const Division& division,
                             RelOptInfo* output) {
    if (Path* const joined = group_first_path(root, input, division.demand.groups, output))
        add_upper_stage(root, input, joined, division.top, output);
}

}  // namespace

void add_aggregate_paths(PlannerInfo* root, RelOptInfo* input, RelOptInfo* output, Node* having) {
    if (may_group_first(root, input, output)) {
        if (const std::optional<Division> division =
                divide_aggregation(root, input, output, having))
            add_stages_around_joins(root, input, *division, output);
        return;
    }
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

    if (const std::optional<Division> division = divide_aggregation(root, input, output, having))
        add_both_stages(*tables, division->demand, division->top, output, alone);
}

void add_distinct_paths(PlannerInfo* root, RelOptInfo* input, RelOptInfo* output) {
    if (!may_aggregate(root) || root->parse->hasDistinctOn)
        return;
    const Division division = divide_distinct(root, input);
    if (may_group_first(root, input, output))
        add_stages_around_joins(root, input, division, output);
    else if (const std::optional<Tables> tables = tables_to_group(root, input))
        add_both_stages(*tables, division.demand, division.top, output);
}

}  // namespace omega::pg::plan
