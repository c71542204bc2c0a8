#include "pg/internals/join_route.h"

#include <algorithm>
#include <utility>

#include "pg/compat.h"
#include "pg/internals/renaming.h"
#include "pg/plan/lists.h"

extern "C" {
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/placeholder.h"
#include "optimizer/planmain.h"
#include "optimizer/tlist.h"
}

namespace omega::pg::internals {
namespace {

using plan::Each;

// The join that a path is, or has below nodes that join nothing to its rows. Otherwise null.
JoinPath* join_in(Path* path) {
    switch (nodeTag(path)) {
        case T_NestPath:
        case T_MergePath:
        case T_HashPath:
            return reinterpret_cast<JoinPath*>(path);
        case T_ProjectionPath:
            return join_in(castNode(ProjectionPath, path)->subpath);
        case T_ProjectSetPath:
            return join_in(castNode(ProjectSetPath, path)->subpath);
        case T_GatherPath:
            return join_in(castNode(GatherPath, path)->subpath);
        case T_GatherMergePath:
            return join_in(castNode(GatherMergePath, path)->subpath);
        case T_SortPath:
        case T_IncrementalSortPath:
            return join_in(reinterpret_cast<SortPath*>(path)->subpath);
        case T_MaterialPath:
            return join_in(castNode(MaterialPath, path)->subpath);
        case T_MemoizePath:
            return join_in(castNode(MemoizePath, path)->subpath);
        default:
            return nullptr;
    }
}

// A join as one of its tables sees it.
struct Sides {
    Sides(const JoinPath* join, const RelOptInfo* table)
        : near(join->outerjoinpath), far(join->innerjoinpath) {
        keeps_near = join->jointype == JOIN_LEFT || join->jointype == JOIN_FULL;
        keeps_far = join->jointype == JOIN_RIGHT || join->jointype == JOIN_FULL;
        if (!bms_is_subset(table->relids, near->parent->relids)) {
            std::swap(near, far);
            std::swap(keeps_near, keeps_far);
        }
    }

    Path* near;  // the input that has the table
    Path* far;
    bool keeps_near;  // even the rows that have no partner
    bool keeps_far;
};

// A relation of the same tables, for which nothing has been planned or proven yet.
RelOptInfo* private_copy(const RelOptInfo* relation, PathTarget* target, double rows) {
    auto* const copy = static_cast<RelOptInfo*>(palloc(sizeof(RelOptInfo)));
    *copy = *relation;
    copy->reltarget = target;
    copy->rows = clamp_row_est(rows);
    copy->pathlist = copy->partial_pathlist = copy->ppilist = NIL;
    copy->cheapest_startup_path = copy->cheapest_total_path = nullptr;
    compat::forget_derived_paths(copy);
    copy->cheapest_parameterized_paths = NIL;
    copy->indexlist = copy->unique_for_rels = copy->non_unique_for_rels = NIL;
    copy->consider_startup = copy->consider_partitionwise_join = false;
    copy->part_scheme = nullptr;
    return copy;
}

void set_only_path(RelOptInfo* relation, Path* path) {
    relation->pathlist = plan::list_of(path);
    relation->partial_pathlist = NIL;
    set_cheapest(relation);
}

bool is_nullable_on(const RelOptInfo* table, const List* route) {
    return Each<JoinPath>(route).any(
        [&](const JoinPath* join) { return Sides(join, table).keeps_far; });
}

// The substitute's expressions, in the form in which they pass through the joins.
List* passengers_of(PlannerInfo* root, const Substitute& substitute, bool is_nullable) {
    List* passengers = NIL;
    for (Expr* const each : Each<Expr>(substitute.path->pathtarget->exprs)) {
        if (IsA(each, Var) || IsA(each, Const))
            continue;
        passengers =
            is_nullable
                ? lappend(passengers, make_placeholder_expr(root, each, substitute.table->relids))
                : lappend(passengers, each);
    }
    return passengers;
}

struct Placeholders {
    PlannerInfo* root;
    List* list;
};

Node* with_placeholders(Node* node, void* context) {
    const auto& placeholders = *static_cast<Placeholders*>(context);
    if (node == nullptr)
        return nullptr;
    const Node* const unmarked = compat::below_outer_joins(placeholders.root, node);
    for (PlaceHolderVar* const each : Each<PlaceHolderVar>(placeholders.list)) {
        if (equal(unmarked, each->phexpr))
            return plan::as_node(each);
    }
    return compat::mutate_subexpressions(node, with_placeholders, context);
}

// Gives `target` from a path that has some of its expressions only in placeholders.
Path* unwrapped(PlannerInfo* root, Path* path, List* placeholders, PathTarget* target) {
    PathTarget* const wrapped = copy_pathtarget(target);
    Placeholders context{root, placeholders};
    wrapped->exprs = castNode(List, with_placeholders(plan::as_node(target->exprs), &context));
    return renamed(root, &create_projection_path(root, path->parent, path, wrapped)->path, target);
}

// What the join gave, less the table's columns that are gone, and with the expressions that have
// come in their place. The top relation's own target is no guide, as it has been replaced by now.
PathTarget* target_of(PlannerInfo* root, const JoinPath* join, const Substitute& substitute,
                      List* passengers) {
    const Each<Expr> given(substitute.path->pathtarget->exprs);
    const auto is_gone = [&](const Var* column) {
        return IsA(column, Var) && std::cmp_equal(column->varno, substitute.table->relid) &&
               !given.any([&](Expr* each) {
                   return IsA(each, Var) && castNode(Var, each)->varattno == column->varattno;
               });
    };
    PathTarget* const target = create_empty_pathtarget();
    for (Var* const each : Each<Var>(join->path.pathtarget->exprs)) {
        if (!is_gone(each))
            add_column_to_pathtarget(target, plan::as_expr(each), 0);
    }
    add_new_columns_to_pathtarget(target, passengers);
    // The expressions have been evaluated below, and cost nothing here.
    set_pathtarget_cost_width(root, target)->cost = join->path.pathtarget->cost;
    return target;
}

// An error leaves the planner's list swapped, but then it ends the planning too.
void add_join_paths(PlannerInfo* root, RelOptInfo* joined, RelOptInfo* near, RelOptInfo* far) {
    List* const list = std::exchange(root->join_rel_list, plan::list_of(joined));
    HTAB* const hash = std::exchange(root->join_rel_hash, nullptr);
    compat::make_ungrouped_join(root, near, far);
    root->join_rel_list = list;
    root->join_rel_hash = hash;
}

}  // namespace

List* route_of(const RelOptInfo* table, const RelOptInfo* joined) {
    List* route = NIL;
    for (Path* path = joined->cheapest_total_path; path->parent != table;) {
        JoinPath* const join = join_in(path);
        if (join == nullptr || join->path.parent->reloptkind != RELOPT_JOINREL)
            return NIL;
        route = lcons(join, route);
        path = Sides(join, table).near;
    }
    return route;
}

// A condition of WHERE that is tested at an outer join discards rows all the same.
bool keeps_every_row(const RelOptInfo* table, const List* route) {
    return Each<JoinPath>(route).all([&](const JoinPath* join) {
        return Sides(join, table).keeps_near &&
               !Each<RestrictInfo>(join->joinrestrictinfo).any([&](const RestrictInfo* each) {
                   return RINFO_IS_PUSHED_DOWN(each, join->path.parent->relids);
               });
    });
}

bool keeps_just_its_rows(PlannerInfo* root, const RelOptInfo* table, const List* route) {
    return keeps_every_row(table, route) && Each<JoinPath>(route).all([&](const JoinPath* join) {
        const Sides sides(join, table);
        return !sides.keeps_far && join->path.param_info == nullptr &&
               (sides.far == join->innerjoinpath
                    ? join->inner_unique
                    : innerrel_is_unique(root, join->path.parent->relids,
                                         sides.near->parent->relids, sides.far->parent, JOIN_LEFT,
                                         join->joinrestrictinfo, false));
    });
}

// On the nullable side, an operand is in a placeholder for all but the lowest join's ON clause.
bool can_take_operands(const RelOptInfo* table, const List* route) {
    if (!is_nullable_on(table, route))
        return true;
    const auto* const lowest = static_cast<JoinPath*>(linitial(route));
    return !table->has_eclass_joins &&
           Each<RestrictInfo>(table->joininfo).all([&](const RestrictInfo* each) {
               return !RINFO_IS_PUSHED_DOWN(each, lowest->path.parent->relids);
           });
}

Path* rejoin(PlannerInfo* root, const List* route, const Substitute& substitute,
             PathTarget* above) {
    const RelOptInfo* const table = substitute.table;
    const bool is_nullable = is_nullable_on(table, route);
    List* const passengers = passengers_of(root, substitute, is_nullable);
    PathTarget* const given = copy_pathtarget(substitute.path->pathtarget);
    add_new_columns_to_pathtarget(given, passengers);
    RelOptInfo* near = private_copy(table, given, substitute.path->rows);
    // A projection on a table may be skipped, on the grounds that its scan has every column anyway.
    near->rtekind = RTE_RESULT;
    // A path must belong to the relation that lists it. Without placeholders, this projection
    // becomes no node.
    set_only_path(near, &create_projection_path(root, near, substitute.path, given)->path);

    for (const JoinPath* const join : Each<JoinPath>(route)) {
        const Sides sides(join, table);
        RelOptInfo* const far = compat::joined_relation(root, sides.far);
        const RelOptInfo* const original = join->path.parent;
        const double least = sides.keeps_far ? std::min(far->rows, original->rows) : 1;
        RelOptInfo* const joined =
            private_copy(original, target_of(root, join, substitute, passengers),
                         std::max(least, original->rows * substitute.share));

        // A nested loop passes columns to its inner scan, never whole operands.
        List* const inner_scans = far->cheapest_parameterized_paths;
        if (substitute.gives_operands)
            far->cheapest_parameterized_paths = plan::list_of(far->cheapest_total_path);
        add_join_paths(root, joined, near, far);
        far->cheapest_parameterized_paths = inner_scans;

        // The list is in the order of cost. Another extension's way of joining may not read the
        // paths that it is given.
        Path* best = nullptr;
        for (Path* const path : Each<Path>(joined->pathlist)) {
            if (best == nullptr && path->param_info == nullptr && join_in(path) != nullptr)
                best = path;
        }
        if (best == nullptr)
            return nullptr;
        set_only_path(joined, best);
        near = joined;
    }
    Path* const top = near->cheapest_total_path;
    return is_nullable ? unwrapped(root, top, passengers, above)
                       : &create_projection_path(root, near, top, above)->path;
}

}  // namespace omega::pg::internals
