// Planning a query's aggregation on top of Omega Aggregates.
//
// The hook for the partial stage is never called, so both stages are built here. The paths below
// the final one belong to the tables and not to an upper relation: only so do an Append's run-time
// pruning and a scan's gating conditions get planned.
#include "pg/aggregate/partial_state.h"
#include "pg/compat.h"
#include "pg/options.h"
#include "pg/plan/aggregate_scan_path.h"
#include "pg/plan/cost.h"
#include "pg/plan/group_count.h"
#include "pg/plan/hooks.h"

extern "C" {
#include "optimizer/appendinfo.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/planner.h"
#include "optimizer/prep.h"
#include "optimizer/tlist.h"
#include "parser/parsetree.h"
}

namespace omega::pg {
namespace {

// What each table has to give.
struct Demand {
    PathTarget* rows;    // the input of the query's own aggregation
    PathTarget* groups;  // the same, or keys and partial aggregates
    bool partial;
};

// The paths of a table, or of each of its partitions or heirs.
class Inputs {
public:
    Inputs(PlannerInfo* root, bool parallel) : root_(root), parallel_(parallel) {}

    // One path for all, or null if some table cannot take part or none has a suitable index.
    Path* path(RelOptInfo* table, const Demand& demand) {
        if (!add(table, demand) || !any_from_index_)
            return nullptr;
        auto* path = static_cast<Path*>(linitial(paths_));
        if (planner_rt_fetch(table->relid, root_)->inh) {
            path = &create_append_path(root_, table, paths_, NIL, NIL, nullptr, workers_, false, -1)
                        ->path;
            path->pathtarget = demand.groups;
        }
        if (!parallel_)
            return path;
        double rows = path->rows * workers_;
        return path->parallel_safe
                   ? &create_gather_path(root_, table, path, demand.groups, nullptr, &rows)->path
                   : nullptr;
    }

private:
    bool add(RelOptInfo* table, const Demand& demand) {
        if (is_dummy_rel(table))
            return true;
        const RangeTblEntry* const entry = planner_rt_fetch(table->relid, root_);
        if (entry->rtekind != RTE_RELATION || entry->tablesample != nullptr)
            return false;
        if (entry->inh)
            return add_children(table, demand);

        Path* path = aggregate_scan_path(root_, table, demand.groups, parallel_);
        any_from_index_ |= path != nullptr;
        if (path == nullptr && IS_OTHER_REL(table))
            path = without_index(table, demand);
        if (path == nullptr)
            return false;
        workers_ = std::max(workers_, path->parallel_workers);
        paths_ = lappend(paths_, path);
        return true;
    }

    bool add_children(const RelOptInfo* table, const Demand& demand) {
        for (int i = 0; i < list_length(root_->append_rel_list); ++i) {
            auto* link = list_nth_node(AppendRelInfo, root_->append_rel_list, i);
            if (link->parent_relid != table->relid)
                continue;
            const auto for_child = [&](PathTarget* target) {
                PathTarget* const copy = copy_pathtarget(target);
                copy->exprs = reinterpret_cast<List*>(adjust_appendrel_attrs(
                    root_, reinterpret_cast<Node*>(target->exprs), 1, &link));
                return copy;
            };
            if (!add(root_->simple_rel_array[link->child_relid],
                     {for_child(demand.rows), for_child(demand.groups), demand.partial}))
                return false;
        }
        return true;
    }

    // PostgreSQL's own way to the same rows.
    Path* without_index(RelOptInfo* table, const Demand& demand) const {
        Path* path = table->cheapest_total_path;
        if (parallel_)
            path = table->partial_pathlist != NIL
                       ? static_cast<Path*>(linitial(table->partial_pathlist))
                       : nullptr;
        List* const keys = compat::group_clause(root_);
        if (path == nullptr || path->param_info != nullptr)
            return nullptr;
        path = &create_projection_path(root_, table, path, demand.rows)->path;
        if (!demand.partial)
            return path;
        if (root_->parse->groupClause != NIL && (keys == NIL || !grouping_is_hashable(keys)))
            return nullptr;
        AggClauseCosts costs{};
        get_agg_clause_costs(root_, AGGSPLIT_INITIAL_SERIAL, &costs);
        return &create_agg_path(root_, table, path, demand.groups,
                                keys != NIL ? AGG_HASHED : AGG_PLAIN, AGGSPLIT_INITIAL_SERIAL, keys,
                                NIL, &costs, groups_of(root_, table, demand.groups))
                    ->path;
    }

    PlannerInfo* root_;
    bool parallel_;
    List* paths_ = NIL;
    int workers_ = 0;
    bool any_from_index_ = false;
};

// The node above the inputs.
struct Top {
    List* keys;
    List* order;  // that a sorted aggregation needs
    bool grouped;
    bool may_hash;
    AggSplit split;
    List* having;
    PathTarget* target;
};

void add_paths(PlannerInfo* root, RelOptInfo* input, RelOptInfo* output, const Demand& demand,
               const Top& top) {
    for (const bool parallel : {false, true}) {
        Path* const below = !parallel || (input->consider_parallel && output->consider_parallel &&
                                          max_parallel_workers_per_gather > 0)
                                ? Inputs(root, parallel).path(input, demand)
                                : nullptr;
        if (below == nullptr)
            return;
        AggClauseCosts costs{};
        get_agg_clause_costs(root, top.split, &costs);
        List* const key_expressions = get_sortgrouplist_exprs(top.keys, root->processed_tlist);
        const double groups = estimate_num_groups(
            root, key_expressions, std::min(input->rows, below->rows), nullptr, nullptr);
        const auto add = [&](Path* from, AggStrategy strategy) {
            add_path(output, &create_agg_path(root, output, from, top.target, strategy, top.split,
                                              top.keys, top.having, &costs, groups)
                                  ->path);
        };
        if (top.may_hash && top.keys != NIL && grouping_is_hashable(top.keys))
            add(below, AGG_HASHED);
        if (grouping_is_sortable(top.keys))
            add(top.order != NIL ? &create_sort_path(root, output, below, top.order, -1)->path
                                 : below,
                top.grouped ? AGG_SORTED : AGG_PLAIN);
    }
}

bool has_our_index(PlannerInfo* root) {
    for (int i = 1; i < root->simple_rel_array_size; ++i) {
        const RelOptInfo* const table = root->simple_rel_array[i];
        for (int k = 0; table != nullptr && k < list_length(table->indexlist); ++k) {
            if (is_ours(list_nth_node(IndexOptInfo, table->indexlist, k)))
                return true;
        }
    }
    return false;
}

// It is a kind of index-only scan, so the settings that turn those off apply.
bool may_aggregate(PlannerInfo* root, const RelOptInfo* input) {
    return enable_aggregate_scan && enable_indexscan && enable_indexonlyscan &&
           input->reloptkind == RELOPT_BASEREL && root->parse->groupingSets == NIL &&
           !root->parse->hasTargetSRFs && has_our_index(root);
}

// Whether min() and max() are to be had for less than a page's read. Planning more would take
// longer.
bool has_cheap_extremes(const RelOptInfo* output) {
    const auto* const cheapest =
        output->pathlist != NIL ? static_cast<Path*>(linitial(output->pathlist)) : nullptr;
    return cheapest != nullptr && IsA(cheapest, MinMaxAggPath) &&
           cheapest->total_cost < random_page_cost;
}

// Adds to a target the aggregates and columns of an expression, but for those inside what the
// target has already: a column would become a key, and make many groups of one.
Node* add_missing(Node* node, void* context) {
    auto* const target = static_cast<PathTarget*>(context);
    if (node == nullptr || list_member(target->exprs, node))
        return node;
    if (IsA(node, Aggref) || IsA(node, Var) || IsA(node, PlaceHolderVar) ||
        IsA(node, GroupingFunc)) {
        add_column_to_pathtarget(target, reinterpret_cast<Expr*>(node), 0);
        return node;
    }
    return compat::mutate_subexpressions(node, add_missing, context);
}

// The keys with their references, and whatever else the output and HAVING need.
PathTarget* keys_and_aggregates(PlannerInfo* root, const PathTarget* output, Node* having) {
    PathTarget* const target = create_empty_pathtarget();
    List* others = having != nullptr ? lappend(NIL, having) : NIL;
    for (int i = 0; i < list_length(output->exprs); ++i) {
        auto* const expression = static_cast<Expr*>(list_nth(output->exprs, i));
        const Index reference = get_pathtarget_sortgroupref(output, i);
        if (reference != 0 &&
            get_sortgroupref_clause_noerr(reference, compat::group_clause(root)) != nullptr)
            add_column_to_pathtarget(target, expression, reference);
        else
            others = lappend(others, expression);
    }
    add_missing(reinterpret_cast<Node*>(others), target);
    return target;
}

// Whether test(aggregate) holds for every aggregate of the target.
template <typename Test>
bool all_aggregates(const PathTarget* target, Test test) {
    for (int i = 0; i < list_length(target->exprs); ++i) {
        if (void* const each = list_nth(target->exprs, i);
            IsA(each, Aggref) && !test(static_cast<Aggref*>(each)))
            return false;
    }
    return true;
}

// A subquery has been planned by now, and what it calls can no longer be seen.
bool ignores_repeats(Aggref* aggregate) {
    auto* const node = reinterpret_cast<Node*>(aggregate);
    const std::optional<StateForm> form = state_form_of(aggregate);
    return (aggregate->aggdistinct != NIL || (form && is_extreme(*form))) &&
           !contain_volatile_functions(node) && !contain_subplans(node);
}

void make_partial(PlannerInfo* root, PathTarget* target) {
    for (int i = 0; i < list_length(target->exprs); ++i) {
        if (ListCell* const cell = list_nth_cell(target->exprs, i); IsA(lfirst(cell), Aggref)) {
            lfirst(cell) = copyObjectImpl(lfirst(cell));
            mark_partial_aggref(static_cast<Aggref*>(lfirst(cell)), AGGSPLIT_INITIAL_SERIAL);
        }
    }
    set_pathtarget_cost_width(root, target);
}

}  // namespace

void add_aggregate_paths(PlannerInfo* root, RelOptInfo* input, RelOptInfo* output, Node* having) {
    if (!may_aggregate(root, input) || has_cheap_extremes(output))
        return;
    PathTarget* const target = keys_and_aggregates(root, output->reltarget, having);
    Top top{compat::group_clause(root),
            root->group_pathkeys,
            root->parse->groupClause != NIL,
            true,
            AGGSPLIT_FINAL_DESERIAL,
            reinterpret_cast<List*>(having),
            output->reltarget};
    if (target->exprs == NIL)
        return;
    if (!root->hasNonPartialAggs && !root->hasNonSerialAggs &&
        all_aggregates(target, [](Aggref* each) { return state_form_of(each).has_value(); })) {
        make_partial(root, target);
        add_paths(root, input, output, {input->reltarget, target, true}, top);
    } else if (all_aggregates(target, ignores_repeats)) {
        // The scan only thins the rows out, and an ordinary Aggregate does the rest.
        top.may_hash = false;
        top.split = AGGSPLIT_SIMPLE;
        add_paths(root, input, output, {input->reltarget, input->reltarget, false}, top);
    }
}

void add_distinct_paths(PlannerInfo* root, RelOptInfo* input, RelOptInfo* output) {
    if (root->parse->hasDistinctOn || !may_aggregate(root, input))
        return;
    const Top top{compat::distinct_clause(root),
                  root->distinct_pathkeys,
                  true,
                  true,
                  AGGSPLIT_SIMPLE,
                  NIL,
                  input->reltarget};
    add_paths(root, input, output, {input->reltarget, input->reltarget, false}, top);
}

}  // namespace omega::pg
