// Paths in no order, where PostgreSQL's own on the same index would miss something: a translated
// clause, a condition that follows from a call of PostGIS, the keys of a join, a filter that can be
// tested on entries, or that an index-only scan can do without some columns.
#include "pg/compat.h"
#include "pg/plan/access/access.h"
#include "pg/plan/access/conditions.h"
#include "pg/plan/access/join_keys.h"
#include "pg/plan/access/paths.h"
#include "pg/plan/access/rivals.h"
#include "pg/plan/cost/heap.h"
#include "pg/plan/lists.h"

extern "C" {
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
}

namespace omega::pg::plan {
namespace {

// A bitmap scan gains on an index scan once several rows share a heap page.
bool is_dense(IndexContext& context, List* keys) {
    constexpr double kLeastRows = 1000;
    constexpr double kLeastRowsPerPage = 2;
    return estimate_search(context, keys).rows >=
           std::max(kLeastRows, kLeastRowsPerPage * context.table->pages);
}

bool may_use_bitmap(const IndexContext& context, const List* keys) {
    return compat::allows_bitmap_scan(context.table) && context.index->amhasgetbitmap &&
           keys != NIL;
}

bool may_use_workers(const IndexContext& context) {
    return context.table->consider_parallel && bms_is_empty(context.table->lateral_relids) &&
           max_parallel_workers_per_gather > 0;
}

void add_bitmap_paths(IndexContext& context, List* keys) {
    RelOptInfo* const table = context.table;
    Path* const serial = bitmap_path(context, keys);
    const bool is_long = serial->total_cost > parallel_setup_cost;
    add_path(table, serial);
    if (!is_long || !may_use_workers(context))
        return;
    const double pages = pages_with(table, estimate_search(context, keys).rows);
    if (const int workers =
            compute_parallel_worker(table, pages, -1, max_parallel_workers_per_gather))
        add_partial_path(table, bitmap_path(context, keys, nullptr, workers));
}

void add_row_paths(IndexContext& context, const Conditions& own, List* clauses) {
    Path* const serial = row_path(context, clauses);
    const bool is_long = serial->total_cost > parallel_setup_cost;
    add_path(context.table, serial);
    if (!is_long || !own.has_spatial_call || !may_use_workers(context))
        return;
    if (Path* const partial = partial_row_path(context, own.keys))
        add_partial_path(context.table, partial);
}

// An Omega Scan has no workers. For much of a table it is hardly faster than a sequential scan,
// which has.
bool is_left_to_workers(const RelOptInfo* table) {
    constexpr double kMuchOfTable = 0.25;
    return table->partial_pathlist != NIL && table->rows > kMuchOfTable * table->tuples;
}

// The path takes no credit for the rows that are left out by a source which is slow to probe. So a
// nested loop back to that source looks no better than it does without our index.
void add_path_with_join_keys(IndexContext& context, Path* path) {
    for (const KeySource* const source : Each<KeySource>(conditions_of(context).key_sources)) {
        if (source->is_slow_to_probe)
            path->rows =
                std::min(context.table->rows, clamp_row_est(path->rows / source->selectivity));
    }
    add_path(context.table, path);
}

// To fetch a few rows takes less time than to make a sieve ready.
void add_sieved_path(IndexContext& context) {
    constexpr double kFewRows = 100;
    if (estimate_search(context, conditions_of(context).all).rows <= kFewRows)
        return;
    if (const Sifting sifting = sift_filters(context);
        sifting.filters != NIL && !has_safer_rival(context))
        add_path_with_join_keys(context, sieved_path(context, sifting));
}

Relids tables_giving(const IndexContext& context, const IndexClause* key) {
    return bms_del_member(bms_copy(key->rinfo->clause_relids),
                          static_cast<int>(context.table->relid));
}

// The sets of tables that could give parameters: those of each key, and all together.
List* sets_of_tables(const IndexContext& context, const List* keys) {
    List* sets = NIL;
    const auto add = [&](Relids set) {
        if (!Each<Bitmapset>(sets).any([&](const Bitmapset* each) { return bms_equal(each, set); }))
            sets = lappend(sets, set);
    };
    Relids all = nullptr;
    for (const IndexClause* const key : Each<IndexClause>(keys)) {
        add(tables_giving(context, key));
        all = bms_add_members(all, tables_giving(context, key));
    }
    if (all != nullptr)
        add(all);
    return sets;
}

// Of the equalities of one class, one says all.
List* keys_given_by(const IndexContext& context, const List* keys, Relids outer) {
    List* given = NIL;
    for (IndexClause* const key : Each<IndexClause>(keys)) {
        const auto says_the_same = [&](const IndexClause* other) {
            return other->rinfo->parent_ec != nullptr && other->indexcol == key->indexcol &&
                   other->rinfo->parent_ec == key->rinfo->parent_ec;
        };
        if (bms_is_subset(tables_giving(context, key), outer) &&
            !Each<IndexClause>(given).any(says_the_same))
            given = lappend(given, key);
    }
    return given;
}

// For the inner side of a nested loop.
void add_parameterized_paths(IndexContext& context, const Conditions& own, List* translated,
                             bool adds_to_postgres) {
    if (!adds_to_postgres && !parameter_keys_of(context, true).has_spatial_call)
        return;
    const ParameterKeys joins = parameter_keys_of(context, false);
    for (Relids outer : Each<Bitmapset>(sets_of_tables(context, joins.keys))) {
        List* const keys = merged_keys(own.keys, keys_given_by(context, joins.keys, outer));
        if (compat::allows_index_scan(context.table))
            add_path(context.table, row_path(context, list_concat_copy(keys, translated), outer));
        if ((own.has_spatial_call || joins.has_spatial_call) && may_use_bitmap(context, keys))
            add_path(context.table, bitmap_path(context, keys, outer));
    }
}

}  // namespace

void add_unordered_paths(IndexContext& context) {
    const Conditions& own = conditions_of(context);
    const bool may_instruct = bms_is_empty(context.table->lateral_relids);
    List* const translated = may_instruct ? own.translated : NIL;
    const bool searches_better = own.has_spatial_call || translated != NIL;
    const bool adds_to_postgres =
        searches_better || (may_instruct && gains_by_fewer_columns(context));
    const bool has_row_path =
        searches_better || (adds_to_postgres && !is_left_to_workers(context.table));

    if (may_use_bitmap(context, own.keys) && (own.has_spatial_call || is_dense(context, own.keys)))
        add_bitmap_paths(context, own.keys);
    if (has_row_path && compat::allows_index_scan(context.table))
        add_row_paths(context, own, may_instruct ? own.own : own.keys);
    if (own.key_sources != NIL && compat::allows_index_scan(context.table))
        add_path_with_join_keys(context, row_path(context, own.all));
    if (own.filters != NIL && may_instruct && compat::allows_index_scan(context.table))
        add_sieved_path(context);
    add_parameterized_paths(context, own, translated, adds_to_postgres);
}

}  // namespace omega::pg::plan
