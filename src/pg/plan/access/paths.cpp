#include "pg/plan/access/paths.h"

#include "pg/compat.h"
#include "pg/plan/access/conditions.h"
#include "pg/plan/access/omega_scan_path.h"
#include "pg/plan/cost/heap.h"
#include "pg/plan/cost/order.h"
#include "pg/plan/cost/sieve.h"
#include "pg/plan/lists.h"

extern "C" {
#include "access/sysattr.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/tlist.h"
}

namespace omega::pg::plan {
namespace {

// The columns that an index-only scan would have to give, or nothing if it cannot give them all.
std::optional<ColumnMask> needed_columns(const IndexContext& context) {
    const IndexOptInfo* const index = context.index;
    Bitmapset* attributes = nullptr;
    pull_varattnos(as_node(context.table->reltarget->exprs), context.table->relid, &attributes);
    for (const RestrictInfo* const restriction : Each<RestrictInfo>(index->indrestrictinfo))
        pull_varattnos(as_node(restriction->clause), context.table->relid, &attributes);

    // The executor takes an expression from the index wherever it finds one.
    ColumnMask needed = 0;
    Bitmapset* given = nullptr;
    for (int column = 0; column < index->ncolumns; ++column) {
        const int attribute = index->indexkeys[column] - FirstLowInvalidHeapAttributeNumber;
        const bool is_plain = index->indexkeys[column] != 0;
        if (index->canreturn[column] && (!is_plain || bms_is_member(attribute, attributes)))
            needed |= ColumnMask{1} << column;
        if (index->canreturn[column] && is_plain)
            given = bms_add_member(given, attribute);
    }
    return compat::considers_index_only(context.table) && bms_is_subset(attributes, given)
               ? std::optional(needed)
               : std::nullopt;
}

// The index as one that returns only those columns, for the costs and for the plan.
IndexOptInfo* returning_only(const IndexOptInfo* index, ColumnMask needed) {
    IndexOptInfo* const copy = makeNode(IndexOptInfo);
    *copy = *index;
    copy->canreturn = static_cast<bool*>(palloc(index->ncolumns * sizeof(bool)));
    for (int column = 0; column < index->ncolumns; ++column)
        copy->canreturn[column] = (needed >> column & 1) != 0;
    copy->indextlist = static_cast<List*>(copyObjectImpl(index->indextlist));
    return copy;
}

bool has_inexact_column_beside(const IndexContext& context, ColumnMask needed) {
    for (int column = 0; column < context.index->ncolumns; ++column) {
        if (context.index->canreturn[column] && (needed >> column & 1) == 0 &&
            context.inexact_share(column) > 0)
            return true;
    }
    return false;
}

// The planner's own rule: the fewest rows of any table that gives a parameter.
double loops_of(const PlannerInfo* root, Relids outer) {
    double loops = 0;
    for (int id = -1; (id = bms_next_member(outer, id)) >= 0;) {
        const RelOptInfo* const rel =
            id < root->simple_rel_array_size ? root->simple_rel_array[id] : nullptr;
        if (rel != nullptr && rel->rows > 0 && (loops == 0 || rel->rows < loops))
            loops = rel->rows;
    }
    return std::max(1.0, loops);
}

// The join would throw the others away, so its own estimate stays as it is.
double rows_left(const IndexContext& context, const List* clauses, double rows) {
    return has_key_sources(clauses) ? clamp_row_est(rows * share_with_keys(*context.conditions))
                                    : rows;
}

struct ScanShape {
    List* clauses = NIL;
    Relids outer = nullptr;
    std::optional<ColumnMask> index_only{};  // the columns that an Omega Scan will ask for
    Distances order{};
    bool partial = false;
};

IndexPath* index_scan(const IndexContext& context, const ScanShape& shape) {
    Relids outer = bms_union(shape.outer, context.table->lateral_relids);
    IndexPath* const scan = create_index_path(
        context.root,
        shape.index_only ? returning_only(context.index, *shape.index_only) : context.index,
        shape.clauses, shape.order.expressions, shape.order.columns, shape.order.pathkeys,
        ForwardScanDirection, shape.index_only.has_value(), outer, loops_of(context.root, outer),
        shape.partial);
    scan->path.rows = rows_left(context, shape.clauses, scan->path.rows);
    return scan;
}

// A scan that fetches no row itself. It has no price yet.
IndexPath* bare_search(const IndexContext& context, List* clauses, const SearchEstimate& search,
                       int workers = 0) {
    IndexPath* const scan = makeNode(IndexPath);
    scan->path.pathtype = T_IndexScan;
    scan->path.parent = context.table;
    scan->path.pathtarget = create_empty_pathtarget();
    scan->path.parallel_safe = context.table->consider_parallel;
    scan->path.rows = rows_left(context, clauses, context.table->rows);
    scan->path.parallel_aware = workers > 0;
    scan->path.parallel_workers = workers;
    compat::count_if_disabled(scan->path, context.index);
    scan->indexinfo = context.index;
    scan->indexclauses = clauses;
    scan->indexscandir = ForwardScanDirection;
    scan->indexselectivity = search.selectivity;
    return scan;
}

// The executor tests each row against what the keys leave open. It tests the keys themselves only
// on a maybe, and on all rows of a page that the bitmap had no room to list.
void add_expressions(const IndexContext& context, const BitmapHeapPath* bitmap, double rechecked,
                     PathWork& work) {
    const List* const keys = castNode(IndexPath, bitmap->bitmapqual)->indexclauses;
    const ParamPathInfo* const parameters = bitmap->path.param_info;
    for (RestrictInfo* const restriction : Each<RestrictInfo>(
             list_concat_copy(context.index->indrestrictinfo,
                              parameters != nullptr ? parameters->ppi_clauses : NIL))) {
        QualCost cost{};
        cost_qual_eval_node(&cost, as_node(restriction), context.root);
        const bool is_key = is_redundant_with_indexclauses(restriction, const_cast<List*>(keys));
        work.startup.expressions += cost.startup;
        work.run.expressions += cost.per_tuple * (is_key ? rechecked : work.run.rows_scanned);
    }
    work.startup.expressions += bitmap->path.pathtarget->cost.startup;
    work.run.expressions += bitmap->path.pathtarget->cost.per_tuple * bitmap->path.rows;
}

}  // namespace

// Forming a value takes a little time, so it pays to leave some out only for many rows.
bool gains_by_fewer_columns(IndexContext& context) {
    constexpr double kManyRows = 1000;
    constexpr int kFewColumns = 3;
    const auto given =
        std::ranges::count(std::span(context.index->canreturn, context.index->ncolumns), true);
    const bool forms_many = given > kFewColumns && context.table->rows > kManyRows &&
                            conditions_of(context).keys != NIL;
    if (!forms_many && !has_inexact_column_beside(context, 0))
        return false;
    const std::optional<ColumnMask> needed = needed_columns(context);
    return needed && (has_inexact_column_beside(context, *needed) ||
                      (forms_many && given > kFewColumns + std::popcount(*needed)));
}

Path* row_path(IndexContext& context, List* clauses, Relids outer) {
    const bool may_instruct = bms_is_empty(context.table->lateral_relids);
    Assert(may_instruct || !has_translated(clauses));
    const std::optional<ColumnMask> needed = may_instruct ? needed_columns(context) : std::nullopt;
    IndexPath* const scan = index_scan(context, {clauses, outer, needed});
    return needed || has_translated(clauses) ? omega_scan_path(context, scan) : &scan->path;
}

Path* partial_row_path(IndexContext& context, List* keys) {
    Assert(!has_translated(keys) && context.table->consider_parallel);
    IndexPath* const scan = index_scan(context, {.clauses = keys, .partial = true});
    return scan->path.parallel_workers > 0 ? &scan->path : nullptr;
}

// The planner's own price for a bitmap scan would not do. It has every row rechecked, and it takes
// the index's share from the cost callback, which has to suit a plain index scan too.
Path* bitmap_path(IndexContext& context, List* keys, Relids outer, int workers) {
    Assert(!has_translated(keys) && context.index->amhasgetbitmap);
    RelOptInfo* const table = context.table;
    outer = bms_union(outer, table->lateral_relids);
    const double loops = loops_of(context.root, outer);
    const SearchEstimate search = estimate_search(context, keys);

    IndexPath* const scan = bare_search(context, keys, search);
    PathWork finding = work_of_search(context, search, loops);
    finding.run.entries_returned = search.rows;
    add_cost(scan->path, finding, context);
    scan->indextotalcost = scan->path.total_cost;

    BitmapHeapPath* const bitmap = makeNode(BitmapHeapPath);
    Path& path = bitmap->path;
    bitmap->bitmapqual = &scan->path;
    path.pathtype = T_BitmapHeapScan;
    path.parent = table;
    path.pathtarget = table->reltarget;
    path.param_info = scan->path.param_info = get_baserel_parampathinfo(context.root, table, outer);
    path.parallel_aware = workers > 0;
    path.parallel_safe = table->consider_parallel;
    path.parallel_workers = workers;
    compat::count_if_disabled(path, context.index);
    path.rows = path.param_info != nullptr ? path.param_info->ppi_rows : table->rows;

    PathWork work;
    const double pages = compute_bitmap_pages(context.root, table, &scan->path, loops,
                                              &path.startup_cost, &work.run.rows_scanned);
    work.run.heap_pages = reads_in_order(table, pages);
    add_expressions(context, bitmap, work.run.rows_scanned - search.rows * (1 - search.maybes),
                    work);
    path.total_cost = path.startup_cost;
    add_cost(path, work, context);
    path.rows = clamp_row_est(path.rows / processes(workers));
    return &path;
}

Path* ordered_path(IndexContext& context, const SortKey& key, PathKey* order) {
    Assert(context.is_tree && bms_is_empty(context.table->lateral_relids));
    IndexPath* const scan = index_scan(context, {.clauses = conditions_of(context).all,
                                                 .index_only = needed_columns(context),
                                                 .order = {.pathkeys = list_of(order)}});
    Path& path = scan->path;
    add_cost(path, work_of_order(context, scan, key), context);
    path.startup_cost =
        std::lerp(path.startup_cost, path.total_cost, share_of_leading_nulls(context, scan, key));
    return omega_scan_path(context, scan, key);
}

// The index knows only a lower bound of the distance to a value that it cannot return. The executor
// can make up for that in an index scan, but not in an index-only scan.
Path* distance_path(IndexContext& context, const Distances& order, bool instructed) {
    Assert(context.is_tree);
    const Conditions& conditions = conditions_of(context);
    if (instructed)
        return omega_scan_path(context,
                               index_scan(context, {.clauses = conditions.all, .order = order}));
    bool is_exact = true;
    for (int k = 0; k < list_length(order.columns); ++k)
        is_exact &= context.index->canreturn[list_nth_int(order.columns, k)];
    return &index_scan(context, {.clauses = conditions.keys,
                                 .index_only = is_exact ? needed_columns(context) : std::nullopt,
                                 .order = order})
                ->path;
}

Path* sieved_path(IndexContext& context, const Sifting& sifting) {
    Assert(bms_is_empty(context.table->lateral_relids));
    const Conditions& conditions = conditions_of(context);
    IndexPath* const scan =
        bare_search(context, conditions.all, estimate_search(context, conditions.all));
    Path& path = scan->path;
    path.pathtarget = context.table->reltarget;

    auto [work, fetched] = work_of_sieve(context, sifting);
    if (sifting.wanted > 0)
        path.rows = std::min(path.rows, fetched);
    QualCost filters{};
    cost_qual_eval(&filters, conditions.filters, context.root);
    work.startup.expressions += filters.startup + path.pathtarget->cost.startup;
    work.run.expressions +=
        filters.per_tuple * fetched + path.pathtarget->cost.per_tuple * path.rows;
    add_cost(path, work, context);
    return omega_scan_path(context, scan, std::nullopt, &sifting);
}

Path* leaf_path(IndexContext& context, int workers) {
    List* const clauses = conditions_of(context).all;
    const SearchEstimate search = estimate_search(context, clauses);
    IndexPath* const scan = bare_search(context, clauses, search, workers);

    PathWork work = work_of_search(context, search);
    work.run += work_of_visibility(context, search, clauses);
    add_cost(scan->path, work, context);
    return has_translated(clauses) ? omega_scan_path(context, scan) : &scan->path;
}

Path* below_projection(Path* path) {
    return IsA(path, ProjectionPath) ? castNode(ProjectionPath, path)->subpath : path;
}

IndexPath* index_scan_below(Path* path) {
    path = below_projection(path);
    if (IsA(path, BitmapHeapPath))
        path = castNode(BitmapHeapPath, path)->bitmapqual;
    if (is_omega_scan(path))
        path = static_cast<Path*>(linitial(castNode(CustomPath, path)->custom_paths));
    return IsA(path, IndexPath) ? castNode(IndexPath, path) : nullptr;
}

bool reads_our_index(Path* path) {
    if (IsA(path, IndexPath))
        return is_ours(castNode(IndexPath, path)->indexinfo);
    return is_omega_scan(path) || parts_of_bitmap(path).any(reads_our_index);
}

bool is_distance_scan(Path* path) {
    return IsA(path, IndexPath) && castNode(IndexPath, path)->indexorderbys != NIL &&
           path->param_info == nullptr;
}

double rows_read(Path* path) {
    path = below_projection(path);
    Selectivity share = 1;
    Cost ignored = 0;
    if (IsA(path, BitmapHeapPath))
        cost_bitmap_tree_node(castNode(BitmapHeapPath, path)->bitmapqual, &ignored, &share);
    else if (const IndexPath* const scan = index_scan_below(path))
        share = scan->indexselectivity;
    return share * path->parent->tuples / processes(path->parallel_workers);
}

double most_loops(const PlannerInfo* root, const Path* path) {
    Relids outer = PATH_REQ_OUTER(path);
    double loops = 1;
    for (int id = -1; (id = bms_next_member(outer, id)) >= 0;) {
        if (const RelOptInfo* const giver = root->simple_rel_array[id])
            loops *= giver->rows;
    }
    return loops;
}

}  // namespace omega::pg::plan
