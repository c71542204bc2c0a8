// Planning a query's aggregation on top of Omega Aggregates:
//
//     Finalize Aggregate          PostgreSQL's, with HAVING
//       Gather                    if workers are worth their start
//         Append                  if the table has partitions or heirs
//           Omega Aggregate       one for each, or else PostgreSQL's Partial Aggregate
//
// The hook for the partial stage is never called, so both stages are built here. The paths below
// the final one belong to the tables and not to an upper relation: only so do an Append's run-time
// pruning and a scan's gating conditions get planned.
//
// A plain count in one process needs none of those nodes, and gets an Omega Count in their place.
// If the query has joins, they come between the two stages: see group_first.cpp. So does an
// Omega Sets, for grouping sets.
#include "pg/plan/grouping/grouping.h"

#include "pg/internals/renaming.h"
#include "pg/options.h"
#include "pg/plan/access/access.h"
#include "pg/plan/grouping/collections.h"
#include "pg/plan/grouping/count_scan_path.h"
#include "pg/plan/grouping/group_first.h"
#include "pg/plan/grouping/grouping_sets.h"
#include "pg/plan/grouping/stages.h"
#include "pg/plan/grouping/targets.h"
#include "pg/plan/grouping/unnesting.h"
#include "pg/plan/lists.h"
#include "pg/plan/refusals.h"

extern "C" {
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/tlist.h"
}

namespace omega::pg::plan {
namespace {

// How the work is divided between the stages.
struct Division {
    Demand demand;
    Top top;
    std::optional<GroupingSets> sets = std::nullopt;
};

// `below` stands for `input`, the relation that the query aggregates.
void finish(PlannerInfo* root, const RelOptInfo* input, Path* below, const Division& division,
            RelOptInfo* output) {
    if (division.sets) {
        division.sets->add_upper_stage(below, division.top, output);
        return;
    }
    const double groups =
        estimate_num_groups(root, get_sortgrouplist_exprs(division.top.keys, root->processed_tlist),
                            std::min(input->rows, below->rows), nullptr, nullptr);
    add_upper_stage(root, below, division.top, groups, output);
}

// `alone` is the cost of a path in one process that has been added already, if there is one.
void add_both_stages(const Tables& tables, Division division, RelOptInfo* output,
                     std::optional<Cost> alone = std::nullopt) {
    if (division.sets)
        division.sets->choose_groupings(tables.top, division.demand);
    const Cost before = best_cost(output);
    const bool has_count = alone.has_value();
    if (!has_count) {
        Path* const serial = lower_stage(tables, division.demand, false);
        if (serial == nullptr)
            return;
        alone = serial->total_cost;
        finish(tables.root, tables.top, serial, division, output);
    }
    if (Path* const parallel = may_gain_by_workers(tables, output, *alone)
                                   ? lower_stage(tables, division.demand, true)
                                   : nullptr)
        finish(tables.root, tables.top, parallel, division, output);
    if (!has_count)
        report_outcome(tables.root, Service::Aggregate, best_cost(output) < before);
}

// Whether min() and max() are to be had for less than a page's read.
bool has_cheap_extremes(const RelOptInfo* output) {
    const auto* const cheapest =
        output->pathlist != NIL ? static_cast<Path*>(linitial(output->pathlist)) : nullptr;
    return cheapest != nullptr && IsA(cheapest, MinMaxAggPath) &&
           cheapest->total_cost < random_page_cost;
}

// These scans are a kind of index-only scan, so the settings that turn those off apply.
bool may_read_leaves(PlannerInfo* root) {
    return (enable_indexscan && enable_indexonlyscan) ||
           refuse(root, Service::Aggregate, "enable_indexscan or enable_indexonlyscan is off");
}

std::optional<Tables> tables_to_group(PlannerInfo* root, RelOptInfo* input) {
    if (!may_read_leaves(root) ||
        (input->cheapest_total_path != nullptr && is_point_lookup(input->cheapest_total_path)))
        return std::nullopt;
    return tables_of(root, input);
}

bool may_aggregate(PlannerInfo* root) {
    return (enable_aggregate_scan ||
            refuse(root, Service::Aggregate, "omega_am.enable_aggregate_scan is off")) &&
           (!root->parse->hasTargetSRFs ||
            refuse(root, Service::Aggregate, "the select list has a function that returns a set"));
}

// An unnest() in the select list counts as a join.
bool may_group_first(PlannerInfo* root, const RelOptInfo* input, const RelOptInfo* output) {
    const bool has_joins = root->parse->hasTargetSRFs
                               ? !IS_UPPER_REL(input) && has_set_function(input)
                               : IS_JOIN_REL(input);
    return has_joins && !is_cheap_already(output) && may_read_leaves(root) &&
           ((enable_group_first && enable_aggregate_scan) ||
            refuse(root, Service::GroupFirst,
                   "omega_am.enable_group_first or omega_am.enable_aggregate_scan is off"));
}

std::optional<List*> hashable_keys(const PlannerInfo* root) {
    List* const keys = compat::group_clause(root);
    if (root->parse->groupClause != NIL && (keys == NIL || !grouping_is_hashable(keys)))
        return std::nullopt;
    return keys;
}

// As it would be if the scans gave partial states.
Top upper_stage_of(PlannerInfo* root, const RelOptInfo* output, Node* having) {
    Top top{.keys = compat::group_clause(root),
            .order = compat::order_of_groups(root),
            .grouped = root->parse->groupClause != NIL,
            .may_hash = true,
            .split = AGGSPLIT_FINAL_DESERIAL,
            .having = castNode(List, compat::below_grouping_sets(root, having)),
            .target = output->reltarget};
    if (root->parse->groupingSets != NIL) {
        top.names = std::exchange(top.target, copy_pathtarget(top.target));
        top.target->exprs =
            castNode(List, compat::below_grouping_sets(root, as_node(top.target->exprs)));
    }
    return top;
}

std::optional<Division> by_partial_states(PlannerInfo* root, const RelOptInfo* input,
                                          const Top& top) {
    PathTarget* const target = keys_and_aggregates(root, top.target, as_node(top.having));
    if (target->exprs == NIL || !make_partial(root, target))
        return std::nullopt;
    Division division{{input->reltarget, target, true, hashable_keys(root)}, top};
    if (root->parse->groupingSets == NIL)
        return division;
    if (!GroupingSets::can_tell_apart(target)) {
        refuse(root, Service::Aggregate, "two keys of the grouping sets are the same expression");
        return std::nullopt;
    }
    division.sets.emplace(root, target);
    return division;
}

// A collection may take work_mem, so the upper stage has one group at a time.
std::optional<Division> by_collections(PlannerInfo* root, const RelOptInfo* input, Top top) {
    List* const replaced = with_collections(list_of(top.target->exprs, top.having));
    if (replaced == NIL)
        return std::nullopt;
    top.aggregates = internals::number_aggregates(root, replaced);
    top.may_hash = false;
    top.names = top.names != nullptr ? top.names : top.target;
    top.target = copy_pathtarget(top.target);
    top.target->exprs = static_cast<List*>(linitial(replaced));
    top.having = static_cast<List*>(lsecond(replaced));
    return by_partial_states(root, input, top);
}

// The scan only thins the rows out, and an ordinary Aggregate does the rest.
std::optional<Division> by_thinning(PlannerInfo* root, const RelOptInfo* input, Top top) {
    const PathTarget* const target = keys_and_aggregates(root, top.target, as_node(top.having));
    if (root->parse->groupingSets != NIL || target->exprs == NIL || !ignores_repeats(target))
        return std::nullopt;
    top.order = root->group_pathkeys;
    top.may_hash = false;
    top.split = AGGSPLIT_SIMPLE;
    return Division{{input->reltarget, input->reltarget}, top};
}

// Calls add(division) for each that suits the query's aggregates.
template <typename Add>
void for_each_division(PlannerInfo* root, const RelOptInfo* input, const RelOptInfo* output,
                       Node* having, Add add) {
    const Top top = upper_stage_of(root, output, having);
    if (const std::optional<Division> plain = by_partial_states(root, input, top)) {
        add(*plain);
        return;
    }
    bool has_any = false;
    for (const auto divide : {by_thinning, by_collections}) {
        if (const std::optional<Division> division = divide(root, input, top)) {
            add(*division);
            has_any = true;
        }
    }
    if (has_any || !explain_refusals)
        return;
    List* const replaced = with_collections(list_of(top.target->exprs, top.having));
    if (const Aggref* const aggregate = aggregate_without_state(
            replaced != NIL
                ? keys_and_aggregates(root, create_empty_pathtarget(), as_node(replaced))
                : keys_and_aggregates(root, top.target, as_node(top.having))))
        refuse_aggregate(root, aggregate);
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
    const Cost before = best_cost(output);
    Path* const joined = group_first_path(root, input, division.demand.groups, output);
    if (joined == nullptr)
        return;
    finish(root, input, joined, division, output);
    report_outcome(root, Service::GroupFirst, best_cost(output) < before);
}

}  // namespace

void add_aggregate_paths(PlannerInfo* root, RelOptInfo* input, RelOptInfo* output, Node* having) {
    if (may_group_first(root, input, output)) {
        for_each_division(root, input, output, having, [&](const Division& division) {
            add_stages_around_joins(root, input, division, output);
        });
        return;
    }
    const std::optional<Tables> tables =
        has_cheap_extremes(output) ? std::nullopt : tables_to_group(root, input);
    if (!tables)
        return;

    std::optional<Cost> alone;
    if (is_plain_count(root, output->reltarget)) {
        if (!enable_count_scan) {
            refuse(root, Service::Aggregate, "omega_am.enable_count_scan is off");
            return;
        }
        if (Path* const count = count_scan_path(*tables, output)) {
            alone = count->total_cost;
            add_path(output, count);
        }
    }
    if ((alone && !may_gain_by_workers(*tables, output, *alone)) || !may_aggregate(root))
        return;

    for_each_division(root, input, output, having, [&](const Division& division) {
        add_both_stages(*tables, division, output, alone);
    });
}

void add_distinct_paths(PlannerInfo* root, RelOptInfo* input, RelOptInfo* output) {
    if (root->parse->hasDistinctOn)
        return;
    const Division division = divide_distinct(root, input);
    if (may_group_first(root, input, output))
        add_stages_around_joins(root, input, division, output);
    else if (const std::optional<Tables> tables = tables_to_group(root, input);
             tables && may_aggregate(root))
        add_both_stages(*tables, division, output);
}

}  // namespace omega::pg::plan
