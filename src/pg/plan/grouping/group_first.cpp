// If a query's aggregates name only one table, that table can be grouped before it is joined:
//
//     SELECT c.region, sum(e.amount)
//     FROM events e JOIN countries c ON c.id = e.country_id
//     GROUP BY c.region
//
// is planned as if it were
//
//     SELECT c.region, sum(e.amount)
//     FROM (SELECT country_id, sum(amount) AS amount FROM events GROUP BY country_id) e
//     JOIN countries c ON c.id = e.country_id
//     GROUP BY c.region
//
// except that the inner sum is a partial state, and the outer one combines states. The rows of a
// group agree in all that the joins look at, so they share their fate: a join that would have
// discarded them discards their state, and one that would have repeated them repeats it.
//
// The joins keep the order that the planner found best for single rows. To search again would
// double the time of planning, and with the large table reduced to its groups, the order matters
// little.
#include "pg/plan/grouping/group_first.h"

#include <cmath>

#include "pg/internals/join_route.h"
#include "pg/internals/renaming.h"
#include "pg/plan/access/conditions.h"
#include "pg/plan/grouping/early_groups.h"
#include "pg/plan/grouping/unnesting.h"
#include "pg/plan/lists.h"
#include "pg/plan/query_shape.h"
#include "pg/plan/refusals.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/tlist.h"
}

namespace omega::pg::plan {
namespace {

// A semi-join or an anti-join only asks whether its right side has a row, and counts none of them.
bool is_only_tested(const PlannerInfo* root, const RelOptInfo* table) {
    return Each<SpecialJoinInfo>(root->join_info_list).any([&](const SpecialJoinInfo* join) {
        return (join->jointype == JOIN_SEMI || join->jointype == JOIN_ANTI) &&
               bms_is_subset(table->relids, join->syn_righthand);
    });
}

bool is_nullable(const PlannerInfo* root, const RelOptInfo* table) {
    return Each<SpecialJoinInfo>(root->join_info_list).any([&](const SpecialJoinInfo* join) {
        return bms_is_subset(table->relids, join->syn_righthand) ||
               (join->jointype == JOIN_FULL && bms_is_subset(table->relids, join->syn_lefthand));
    });
}

bool has_all_arguments(const RelOptInfo* table, const PathTarget* above) {
    return Each<Node>(above->exprs).all([&](Node* each) {
        return !IsA(each, Aggref) || names_only(table, each);
    });
}

// Whether the query takes nothing from the table's rows but through its joins, or an unnest().
bool is_only_joined(PlannerInfo* root, const RelOptInfo* table, const RelOptInfo* joined) {
    if (!has_other_readers(root, table) && !has_set_function(joined))
        return true;
    return !is_nullable(root, table) && unnested_column(root, table, joined) != nullptr;
}

// count(*) leaves a choice, and then the table with most rows has most to gain.
std::optional<Tables> table_to_group(PlannerInfo* root, const RelOptInfo* joined,
                                     const PathTarget* above) {
    std::optional<Tables> best;
    const char* obstacle = nullptr;
    for (int id = -1; (id = bms_next_member(root->all_baserels, id)) >= 0;) {
        RelOptInfo* const table = root->simple_rel_array[id];
        if (best && table->rows <= best->top->rows)
            continue;
        const std::optional<Tables> tables = tables_of(root, table);
        if (!tables)
            continue;
        if (!has_all_arguments(table, above))
            obstacle = "an aggregate names another table";
        else if (is_only_tested(root, table))
            obstacle = "its table is only tested by EXISTS or IN";
        else if (!is_only_joined(root, table, joined))
            obstacle = "a lateral reference, a subquery or a function takes values from its rows";
        else
            best = tables;
    }
    if (!best && obstacle != nullptr)
        refuse(root, Service::GroupFirst, obstacle);
    return best;
}

// The keys of joins leave some rows out before they are grouped.
double rows_grouped(const Tables& tables) {
    double rows = 0;
    for (const RelOptInfo* const table : Each<RelOptInfo>(tables.leaves)) {
        Selectivity share = 1;
        for (IndexOptInfo* const index : Each<IndexOptInfo>(table->indexlist)) {
            if (is_usable(index))
                share = std::min(
                    share, share_with_keys(conditions_of(IndexContext::of(tables.root, index))));
        }
        rows += table->rows * share;
    }
    return clamp_row_est(rows);
}

// Null where most rows would be groups by themselves. The joins are then spared little, and the
// estimates are too rough to tell whether that pays for grouping twice. Members are cheaper to give
// than rows are to fetch, so for those the prices decide.
Path* groups_path(const Tables& tables, const Demand& demand, const RelOptInfo* output) {
    constexpr double kLeastRowsPerGroup = 2;
    Path* const serial = lower_stage(tables, demand, false);
    if (serial == nullptr)
        return nullptr;
    if (demand.unnested < 0 && serial->rows * kLeastRowsPerGroup > rows_grouped(tables)) {
        refuse(tables.root, Service::GroupFirst, "most rows would be groups by themselves");
        return nullptr;
    }
    Path* const parallel = may_gain_by_workers(tables, output, serial->total_cost)
                               ? lower_stage(tables, demand, true)
                               : nullptr;
    return parallel != nullptr && parallel->total_cost < serial->total_cost ? parallel : serial;
}

}  // namespace

// The list is in the order of cost.
Cost best_cost(const RelOptInfo* output) {
    const auto* const best =
        output->pathlist != NIL ? static_cast<Path*>(linitial(output->pathlist)) : nullptr;
    return best != nullptr && !compat::is_disabled(best) ? best->total_cost : HUGE_VAL;
}

// Planning one more path takes about as long as scanning a few hundred rows.
bool is_cheap_already(const RelOptInfo* output) {
    constexpr double kOperatorsOfCheapPlan = 10'000;
    return best_cost(output) <= kOperatorsOfCheapPlan * cpu_operator_cost;
}

Path* group_first_path(PlannerInfo* root, const RelOptInfo* joined, PathTarget* above,
                       const RelOptInfo* output) {
    const std::optional<Tables> tables = table_to_group(root, joined, above);
    if (!tables)
        return nullptr;
    // What was evaluated for each row would now be evaluated for each group.
    if (may_be_volatile(above->exprs) || may_be_volatile(join_expressions(root))) {
        refuse(root, Service::GroupFirst, "a key or a join has a volatile function or a subquery");
        return nullptr;
    }
    const RelOptInfo* const table = tables->top;
    List* route = internals::route_of(table, joined);
    if (route == NIL && joined != table)
        return nullptr;

    const Fate fate{
        .may_be_discarded = has_set_function(joined) || !internals::keeps_every_row(table, route),
        .may_be_missing = is_nullable(root, table),
        .takes_operands = internals::can_take_operands(table, route)};
    Var* const unnested = unnested_column(root, table, joined);
    PathTarget* given = above;
    if (List* const renamed = unnested != nullptr && !has_set_function(joined)
                                  ? without_last_join(table, route, unnested, above->exprs)
                                  : NIL) {
        given = copy_pathtarget(above);
        given->exprs = renamed;
        route = list_delete_last(route);
    }

    const std::optional<EarlyGroups> early = early_groups(root, table, given, fate, unnested);
    Path* const groups = early ? groups_path(*tables, early->demand, output) : nullptr;
    if (groups == nullptr)
        return nullptr;
    if (groups->total_cost >= best_cost(output)) {
        refuse(root, Service::GroupFirst, kCostsMore);
        return nullptr;
    }
    const double share = groups->rows / rows_grouped(*tables);
    Path* const path =
        internals::rejoin(root, route, {table, groups, share, early->gives_operands}, given);
    return path != nullptr && given != above ? internals::renamed(root, path, above, NIL) : path;
}

}  // namespace omega::pg::plan
