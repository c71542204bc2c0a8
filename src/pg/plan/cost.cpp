#include "pg/plan/cost.h"

#include "pg/boundary.h"
#include "pg/callbacks.h"
#include "pg/compat.h"

#include "pg/plan/heap_cost.h"
#include "pg/plan/selectivity.h"
#include "pg/scan/heap_prefetch.h"
#include "pg/scan/matches.h"
#include "pg/storage/buffer_pager.h"

extern "C" {
#include "catalog/pg_type_d.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/spccache.h"
}

namespace omega::pg {
namespace {

constexpr double kLeastShare = 1e-20;  // to divide by

// The two corners of a box or a range lie close together, so only one of them counts.
int axes_of(const IndexOptInfo* index, const Description& description, int column) {
    const int dimensions = description.column(column).dimensions;
    return index->opcintype[column] == POINTOID ? dimensions : std::max(1, dimensions / 2);
}

// The planner prices a bitmap's heap pages lower the closer together they lie. An index scan that
// prefetches does as well while few rows share a page, or while it can sort them all into the order
// of the heap. This correlation gives it the same price.
double correlation_for(const IndexPath* path, double rows) {
    constexpr double kScattered = 0.25;  // rows a page
    const RelOptInfo* const table = path->indexinfo->rel;
    const bool sorted =
        path->path.pathkeys == NIL && rows <= static_cast<double>(Matches::most_rows());
    if (!pays_to_prefetch(table->reltablespace, table->pages) ||
        (!sorted && rows > kScattered * table->pages))
        return 0;
    double random_cost = 0;
    double sequential_cost = 0;
    get_tablespace_page_costs(table->reltablespace, &random_cost, &sequential_cost);
    if (random_cost <= sequential_cost)
        return 0;
    // The share of the pages that the planner expects a bitmap to read.
    const double share = std::min(1.0, 2 * rows / (2.0 * table->pages + rows));
    return std::sqrt((1 - sequential_cost / random_cost) * std::sqrt(share));
}

// PostGIS estimates a function of two shapes just as it does the operator that it derives from
// that, by statistics that are slow to unpack.
void share_estimate(const IndexClause* clause) {
    const Expr* const original = clause->rinfo->clause;
    if (IsA(original, FuncExpr) &&
        list_length(reinterpret_cast<const FuncExpr*>(original)->args) == 2 &&
        list_length(clause->indexquals) == 1 && clause->rinfo->norm_selec >= 0 &&
        bms_membership(clause->rinfo->clause_relids) == BMS_SINGLETON)
        linitial_node(RestrictInfo, clause->indexquals)->norm_selec = clause->rinfo->norm_selec;
}

// The planner has estimated all of the table's restrictions together, though in whole rows.
Selectivity joint_selectivity(PlannerInfo* root, const IndexOptInfo* index, List* quals,
                              bool may_round) {
    const RelOptInfo* const table = index->rel;
    bool are_all = may_round && table->tuples >= 1 &&
                   list_length(quals) == list_length(table->baserestrictinfo);
    for (int i = 0; are_all && i < list_length(quals); ++i)
        are_all = list_member_ptr(quals, list_nth(table->baserestrictinfo, i));
    return are_all ? table->rows / table->tuples : selectivity_of(root, index, quals);
}

}  // namespace

bool is_ours(const IndexOptInfo* index) {
    return reinterpret_cast<void*>(index->amcostestimate) == reinterpret_cast<void*>(estimate_cost);
}

// Directory pages are taken to be in memory, as B-tree's are. This is a little more than B-tree
// charges, so that a B-tree wins where it can do all the work. Hashing has no directory, but is
// charged the same for that reason.
Cost cost_of_descent(double levels) {
    return (levels + 3) * kOperatorsPerPage * cpu_operator_cost;
}

SearchEstimate estimate_search(PlannerInfo* root, IndexOptInfo* index,
                               const Description& description, List* clauses) {
    // Directory pages are about two thirds full.
    const double fanout = directory_capacity({description.key_dimensions, kPayloadBytes}) * 2.0 / 3;
    const double used = index->pages - 1.0 - static_cast<double>(description.profile.free_pages);
    const double leaves = std::max(1.0, used * (1 - 1 / fanout));

    Effect all;  // beyond what the planner expects of the plain conditions
    std::array<List*, INDEX_MAX_KEYS> by_column{};
    for (int i = 0; i < list_length(clauses); ++i) {
        const IndexClause* const clause = list_nth_node(IndexClause, clauses, i);
        if (description.column(clause->indexcol).seldom_doubts)
            share_estimate(clause);
        by_column[clause->indexcol] = list_concat(by_column[clause->indexcol], clause->indexquals);
        if (is_translated(clause)) {
            const Effect effect = effect_of_translated(root, index, description, clause, leaves);
            all = {all.found * effect.found, all.sure * effect.sure, all.leaves * effect.leaves};
        }
    }

    List* const quals = add_predicate_to_index_quals(index, get_quals_from_indexclauses(clauses));
    std::optional<Selectivity> matches;  // known if all the conditions are on one column
    std::array<Reach, kMaxDimensions> reaches;
    std::size_t reach_count = 0;
    for (int column = 0; column < index->nkeycolumns; ++column) {
        if (by_column[column] == NIL)
            continue;
        const Effect effect = effect_of_quals(root, index, description, column, by_column[column]);
        if (list_length(by_column[column]) == list_length(quals))
            matches = effect.matches;
        all.found *= effect.found / std::max(effect.matches, kLeastShare);
        all.sure *= effect.sure / std::max(effect.matches, kLeastShare);
        const int axes = axes_of(index, description, column);
        const auto per_axis = [&](double whole) {
            return axes == 1 ? whole : std::pow(whole, 1.0 / axes);
        };
        const double intervals = per_axis(intervals_of(root, by_column[column]));
        for (int axis = 0; axis < axes; ++axis)
            reaches[reach_count++] = {description.column(column).first_dimension + axis,
                                      per_axis(effect.found), intervals};
    }

    const Selectivity selectivity = std::min(
        1.0,
        all.found * (matches ? *matches : joint_selectivity(root, index, quals, all.found == 1)));
    const double share =
        std::min(1.0, selectivity * index->rel->tuples / std::max(1.0, index->tuples));
    const IndexShape shape{description.key_dimensions, leaves, description.segment_pages,
                           description.profile};
    Prediction prediction = predict(shape, {reaches.data(), reach_count}, share);
    prediction.leaves = std::max({1.0, prediction.leaves * all.leaves, leaves * share});
    prediction.segments = std::min(prediction.segments, prediction.leaves);

    const double levels = std::ceil(std::log(leaves) / std::log(fanout));
    const double directory_pages =
        levels + prediction.segments * description.segment_pages / fanout;
    const bool tests_each_entry =
        std::ranges::any_of(std::span(reaches).first(reach_count), [&](const Reach& reach) {
            return reach.intervals * extent_of(shape, reach.dimension) > kMaxFilterPasses;
        });
    return {selectivity,         1 - all.sure / std::max(all.found, kLeastShare), prediction.leaves,
            prediction.segments, description.hashed ? 0 : directory_pages,        levels,
            tests_each_entry};
}

void estimate_cost(PlannerInfo* root, IndexPath* path, double loop_count, Cost* startup_cost,
                   Cost* total_cost, Selectivity* selectivity, double* correlation, double* pages) {
    IndexOptInfo* const index = path->indexinfo;
    const Description description(index);
    const SearchEstimate search = estimate_search(root, index, description, path->indexclauses);

    double random_cost = 0;
    double sequential_cost = 0;
    get_tablespace_page_costs(index->reltablespace, &random_cost, &sequential_cost);
    Cost read_cost =
        search.segments * random_cost + (search.leaves - search.segments) * sequential_cost;
    if (loop_count > 1) {  // later scans find some of their leaves in memory
        const double wanted = search.leaves * loop_count;
        read_cost *=
            std::min(1.0, index_pages_fetched(wanted, index->pages, index->pages, root) / wanted);
    }

    const Cost page_cost = kOperatorsPerPage * cpu_operator_cost;
    const double rows = clamp_row_est(search.selectivity * index->rel->tuples);
    *startup_cost =
        index_other_operands_eval_cost(root, get_quals_from_indexclauses(path->indexclauses)) +
        index_other_operands_eval_cost(root, path->indexorderbys) + cost_of_descent(search.levels);
    *total_cost =
        *startup_cost + read_cost + (search.leaves + search.directory_pages) * page_cost +
        rows * (cpu_index_tuple_cost + list_length(path->indexorderbys) * cpu_operator_cost);
    if (search.tests_each_entry)
        *total_cost += search.leaves * index->tuples / std::max<double>(1, index->pages) *
                       cpu_operator_cost / 2;
    const bool index_only = path->path.pathtype == T_IndexOnlyScan;
    if (index_only)
        *total_cost += cost_of_index_only_rows(root, path, description, rows);
    *selectivity = search.selectivity;
    *correlation = index_only ? 0 : correlation_for(path, rows);
    *pages = search.leaves;
}

}  // namespace omega::pg
