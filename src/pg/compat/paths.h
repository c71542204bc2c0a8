// Differences between versions in paths, their strategies, and the hooks that add them.
#pragma once

#include <utility>

#include "pg/postgres_api.h"

extern "C" {
#include "optimizer/cost.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/plancat.h"
}

namespace omega::pg::compat {

// Whether the planner takes an extension's operator family for a boolean one.
inline constexpr bool kRecognisesBoolFamilies = PG_VERSION_NUM >= 160000;

// Whether an Append is also made of its children's paths that are quickest to the first rows.
inline constexpr bool kAppendWeighsFirstRows = PG_VERSION_NUM >= 170000;

// Whether a setting such as enable_seqscan forbids the path. Before 18, its cost says so.
inline bool is_disabled([[maybe_unused]] const Path* path) {
#if PG_VERSION_NUM >= 180000
    return path->disabled_nodes > 0;
#else
    return false;
#endif
}

// For a path that has `child` below it.
inline void add_disabled_nodes([[maybe_unused]] Path& path, [[maybe_unused]] const Path* child) {
#if PG_VERSION_NUM >= 180000
    path.disabled_nodes += child->disabled_nodes;
#endif
}

// For a path that stands for `other`, and may have counted its nodes already.
inline void set_disabled_nodes_of([[maybe_unused]] Path& path, [[maybe_unused]] const Path* other) {
#if PG_VERSION_NUM >= 180000
    path.disabled_nodes = other->disabled_nodes;
#endif
}

// The strategies below are allowed by settings such as enable_indexscan. From 19 on, those only
// give each relation its first mask, which an extension such as pg_plan_advice may then change.
#if PG_VERSION_NUM >= 190000
inline bool allows(const RelOptInfo* relation, uint64 strategies) {
    return (relation->pgs_mask & strategies) == strategies;
}
#endif

inline bool allows_index_scan([[maybe_unused]] const RelOptInfo* table) {
#if PG_VERSION_NUM >= 190000
    return allows(table, PGS_INDEXSCAN);
#else
    return enable_indexscan;
#endif
}

// Whether a scan that could be index-only is to be planned as one, be that allowed or not.
inline bool considers_index_only([[maybe_unused]] const RelOptInfo* table) {
#if PG_VERSION_NUM >= 190000
    return allows(table, PGS_CONSIDER_INDEXONLY);
#else
    return enable_indexonlyscan;
#endif
}

inline bool allows_index_only_scan([[maybe_unused]] const RelOptInfo* table) {
#if PG_VERSION_NUM >= 190000
    return allows(table, PGS_INDEXONLYSCAN | PGS_CONSIDER_INDEXONLY);
#else
    return enable_indexscan && enable_indexonlyscan;
#endif
}

inline bool allows_bitmap_scan([[maybe_unused]] const RelOptInfo* table) {
#if PG_VERSION_NUM >= 190000
    return allows(table, PGS_BITMAPSCAN);
#else
    return enable_bitmapscan;
#endif
}

inline bool allows_gather_merge([[maybe_unused]] const RelOptInfo* table) {
#if PG_VERSION_NUM >= 190000
    return allows(table, PGS_GATHER_MERGE);
#else
    return enable_gathermerge;
#endif
}

// For a scan that PostgreSQL has not priced, and whose kind is allowed. From 19 on, an extension
// may have ruled out its index, or every scan of its table that has no workers.
inline void count_if_disabled([[maybe_unused]] Path& scan,
                              [[maybe_unused]] const IndexOptInfo* index) {
#if PG_VERSION_NUM >= 190000
    const bool lacks_workers =
        scan.parallel_workers == 0 && !allows(scan.parent, PGS_CONSIDER_NONPARTIAL);
    scan.disabled_nodes = index->disabled || lacks_workers ? 1 : 0;
#endif
}

// For a relation that the planner has not made. From 19 on, it would otherwise allow nothing.
inline void allow_same_strategies([[maybe_unused]] RelOptInfo* relation,
                                  [[maybe_unused]] const RelOptInfo* other) {
#if PG_VERSION_NUM >= 190000
    relation->pgs_mask = other->pgs_mask;
#endif
}

// For a copy of a relation: drops the original's rows made unique for a semi-join and, from 19 on,
// its rows grouped by eager aggregation.
inline void forget_derived_paths(RelOptInfo* relation) {
#if PG_VERSION_NUM >= 190000
    relation->unique_rel = relation->grouped_rel = nullptr;
    relation->unique_pathkeys = relation->unique_groupclause = NIL;
    relation->agg_info = nullptr;
#else
    relation->cheapest_unique_path = nullptr;
#endif
}

// The relation that a join was given for this input. From 19 on, a path that makes the rows unique
// for a semi-join belongs to another one.
inline RelOptInfo* joined_relation([[maybe_unused]] PlannerInfo* root, const Path* input) {
#if PG_VERSION_NUM >= 190000
    int id = 0;
    RelOptInfo* const plain = bms_get_singleton_member(input->parent->relids, &id)
                                  ? find_base_rel(root, id)
                                  : find_join_rel(root, input->parent->relids);
    if (plain != nullptr && plain->unique_rel == input->parent)
        return plain;
#endif
    return input->parent;
}

// From 19 on, make_join_rel() also plans the join's eager aggregation, unless the query seems to
// have no aggregates. That takes each expression of the join's target for a column.
inline void make_ungrouped_join(PlannerInfo* root, RelOptInfo* one, RelOptInfo* other) {
#if PG_VERSION_NUM >= 190000
    List* const aggregates = std::exchange(root->agg_clause_list, NIL);
    make_join_rel(root, one, other);
    root->agg_clause_list = aggregates;
#else
    make_join_rel(root, one, other);
#endif
}

// An Append in no order, whose children each run in every process.
inline Path* append_path(PlannerInfo* root, RelOptInfo* relation, List* children, int workers) {
#if PG_VERSION_NUM >= 190000
    const AppendPathInput input{children, NIL, NIL};
    return &create_append_path(root, relation, input, NIL, nullptr, workers, false, -1)->path;
#else
    return &create_append_path(root, relation, children, NIL, NIL, nullptr, workers, false, -1)
                ->path;
#endif
}

inline Path* unique_path(PlannerInfo* root, RelOptInfo* relation, Path* sorted, int keys,
                         double groups) {
#if PG_VERSION_NUM >= 190000
    return &create_unique_path(root, relation, sorted, keys, groups)->path;
#else
    return &create_upper_unique_path(root, relation, sorted, keys, groups)->path;
#endif
}

// Has `hook` called as soon as the planner has read a table's description, after any earlier hook.
template <void (*hook)(PlannerInfo* root, RelOptInfo* table, bool inherited)>
void install_table_hook() {
#if PG_VERSION_NUM >= 190000
    static const build_simple_rel_hook_type previous = build_simple_rel_hook;
    build_simple_rel_hook = [](PlannerInfo* root, RelOptInfo* table, RangeTblEntry* entry) {
        if (previous != nullptr)
            previous(root, table, entry);
        if (entry->rtekind == RTE_RELATION)
            hook(root, table, entry->inh);
    };
#else
    static const get_relation_info_hook_type previous = get_relation_info_hook;
    get_relation_info_hook = [](PlannerInfo* root, Oid relation, bool inherited,
                                RelOptInfo* table) {
        if (previous != nullptr)
            previous(root, relation, inherited, table);
        hook(root, table, inherited);
    };
#endif
}

}  // namespace omega::pg::compat
