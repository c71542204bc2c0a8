// A window over all the rows has to see them all before it gives the first. So
//
//     SELECT *, count(*) OVER () FROM products WHERE stock > 0 ORDER BY price LIMIT 24
//
// is planned as if it were
//
//     SELECT * FROM products, (SELECT count(*) FROM products WHERE stock > 0) total
//     WHERE stock > 0 ORDER BY price LIMIT 24
//
// where the page is found in any of the usual ways, and the totals inside the index.
#include "pg/plan/grouping/window_totals.h"

#include "pg/compat.h"
#include "pg/executor/total_scan.h"
#include "pg/internals/join_route.h"
#include "pg/internals/renaming.h"
#include "pg/plan/grouping/early_groups.h"
#include "pg/plan/grouping/group_first.h"
#include "pg/plan/grouping/grouping.h"
#include "pg/plan/grouping/tables.h"
#include "pg/plan/lists.h"
#include "pg/plan/query_shape.h"
#include "pg/plan/refusals.h"

extern "C" {
#include "catalog/pg_aggregate.h"
#include "nodes/makefuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/tlist.h"
}

namespace omega::pg::plan {
namespace {

Aggref* as_aggregate(const WindowFunc* function) {
    Aggref* const aggregate = makeNode(Aggref);
    aggregate->aggfnoid = function->winfnoid;
    aggregate->aggtype = function->wintype;
    aggregate->aggcollid = function->wincollid;
    aggregate->inputcollid = function->inputcollid;
    for (Expr* const argument : Each<Expr>(function->args)) {
        const auto number = static_cast<AttrNumber>(list_length(aggregate->args) + 1);
        aggregate->args =
            lappend(aggregate->args, makeTargetEntry(argument, number, nullptr, false));
        aggregate->aggargtypes = lappend_oid(aggregate->aggargtypes, exprType(as_node(argument)));
    }
    aggregate->aggfilter = function->aggfilter;
    aggregate->aggstar = function->winstar;
    aggregate->aggkind = AGGKIND_NORMAL;
    aggregate->aggsplit = AGGSPLIT_SIMPLE;
    aggregate->location = function->location;
    return aggregate;
}

// It lists the aggregates that it makes.
Node* with_aggregates(Node* node, void* made) {
    if (node == nullptr || !IsA(node, WindowFunc))
        return compat::mutate_subexpressions(node, with_aggregates, made);
    Aggref* const aggregate = as_aggregate(castNode(WindowFunc, node));
    *static_cast<List**>(made) = lappend(*static_cast<List**>(made), aggregate);
    return as_node(aggregate);
}

Plan* plan_total_scan(PlannerInfo* /*root*/, RelOptInfo* /*rel*/, CustomPath* /*path*/,
                      List* target, List* /*clauses*/, List* children) {
    CustomScan* const plan = makeNode(CustomScan);
    plan->scan.plan.targetlist = target;
    for (const Plan* const child : Each<Plan>(children)) {
        for (const TargetEntry* const each : Each<TargetEntry>(child->targetlist)) {
            const auto number = static_cast<AttrNumber>(list_length(plan->custom_scan_tlist) + 1);
            plan->custom_scan_tlist = lappend(
                plan->custom_scan_tlist,
                makeTargetEntry(as_expr(copyObjectImpl(each->expr)), number, nullptr, false));
        }
    }
    plan->custom_plans = children;
    plan->methods = &kTotalScanMethods;
    return &plan->scan.plan;
}

const CustomPathMethods kTotalPathMethods = {kTotalScanName, plan_total_scan, nullptr};

Path* total_path(PlannerInfo* root, Path* page, Path* totals, PathTarget* target,
                 RelOptInfo* output) {
    CustomPath* const custom = makeNode(CustomPath);
    Path& path = custom->path;
    path.pathtype = T_CustomScan;
    path.parent = output;
    path.pathtarget = target;
    path.parallel_safe = output->consider_parallel && page->parallel_safe && totals->parallel_safe;
    path.rows = page->rows;
    path.startup_cost = page->startup_cost + totals->total_cost + target->cost.startup;
    path.total_cost = page->total_cost + totals->total_cost + target->cost.startup +
                      path.rows * (cpu_operator_cost + target->cost.per_tuple);
    compat::add_disabled_nodes(path, page);
    compat::add_disabled_nodes(path, totals);
    // The target has the keys of ORDER BY, but maybe none of any other order.
    int keys = 0;
    pathkeys_count_contained_in(root->sort_pathkeys, page->pathkeys, &keys);
    path.pathkeys = list_truncate(list_copy(page->pathkeys), keys);
    custom->custom_paths = list_of(page, totals);
    custom->methods = &kTotalPathMethods;
    return &path;
}

// Both readings must find the same rows. And a subquery's plan cannot be in two places.
bool can_read_twice(PlannerInfo* root) {
    for (int id = -1; (id = bms_next_member(root->all_baserels, id)) >= 0;) {
        RelOptInfo* const table = root->simple_rel_array[id];
        if (!is_made_of_tables(root, table) ||
            Each<RestrictInfo>(table->baserestrictinfo).any([](const RestrictInfo* each) {
                return contain_subplans(as_node(each->clause));
            }))
            return false;
    }
    return !calls_volatile_function(root) && !contain_subplans(as_node(root->parse->jointree));
}

bool has_index_of_ours(const PlannerInfo* root) {
    return std::ranges::any_of(
        std::span(root->simple_rel_array, root->simple_rel_array_size), [](const RelOptInfo* each) {
            return each != nullptr && Each<IndexOptInfo>(each->indexlist).any(is_usable);
        });
}

// An ORM fetches related rows by left joins on unique keys. Those change no total of the main
// table.
RelOptInfo* rows_to_total(PlannerInfo* root, RelOptInfo* joined, List* aggregates) {
    for (int id = -1; IS_JOIN_REL(joined) && (id = bms_next_member(root->all_baserels, id)) >= 0;) {
        RelOptInfo* const table = root->simple_rel_array[id];
        const List* const route = internals::route_of(table, joined);
        if (route != NIL && names_only(table, as_node(aggregates)) &&
            internals::keeps_just_its_rows(root, table, route))
            return table;
    }
    return joined;
}

// The relation that "SELECT count(*) FROM …" would have.
RelOptInfo* relation_of_totals(PlannerInfo* root, List* aggregates, const RelOptInfo* output) {
    RelOptInfo* const totals = makeNode(RelOptInfo);
    totals->reloptkind = RELOPT_UPPER_REL;
    totals->consider_parallel = output->consider_parallel;
    compat::allow_same_strategies(totals, output);
    totals->reltarget = create_empty_pathtarget();
    add_new_columns_to_pathtarget(totals->reltarget, aggregates);
    set_pathtarget_cost_width(root, totals->reltarget);
    return totals;
}

}  // namespace

void add_window_total_paths(PlannerInfo* root, RelOptInfo* input, RelOptInfo* output) {
    if (!is_page_with_totals(root) || !has_index_of_ours(root))
        return;
    // Before 17, the planner takes a window to give its first row as soon as its input does.
    for (Path* const window : Each<Path>(output->pathlist))
        window->startup_cost = window->total_cost;
    if (is_cheap_already(output))
        return;
    if (!can_read_twice(root)) {
        refuse(root, Service::Total, "a subquery or a volatile function cannot be run twice");
        return;
    }

    PathTarget* const names = root->upper_targets[UPPERREL_WINDOW];
    PathTarget* const target = copy_pathtarget(names);
    List* aggregates = NIL;
    target->exprs = castNode(List, with_aggregates(as_node(names->exprs), &aggregates));
    internals::number_aggregates(root, aggregates);
    RelOptInfo* const totals = relation_of_totals(root, aggregates, output);
    add_aggregate_paths(root, rows_to_total(root, input, aggregates), totals, nullptr);
    if (totals->pathlist == NIL)
        return;

    for (Path* const page : Each<Path>(input->pathlist)) {
        if (page->param_info != nullptr)
            continue;
        Path* const path =
            total_path(root, page, static_cast<Path*>(linitial(totals->pathlist)), target, output);
        add_path(output, internals::renamed(root, path, names, path->pathkeys));
    }
}

}  // namespace omega::pg::plan
