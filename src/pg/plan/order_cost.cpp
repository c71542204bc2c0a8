#include "pg/plan/order_cost.h"

#include "pg/plan/cost.h"
#include "pg/plan/heap_cost.h"
#include "pg/plan/selectivity.h"
#include "pg/types/scalar.h"

extern "C" {
#include "access/sysattr.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"
}

namespace omega::pg {
namespace {

// What the conditions ask of the column itself.
struct Restriction {
    double selectivity = 1;
    bool skips_first_values = false;
};

Node* value_of(const IndexOptInfo* index, const SortKey& key) {
    return reinterpret_cast<Node*>(list_nth_node(TargetEntry, index->indextlist, key.column)->expr);
}

double values_among(PlannerInfo* root, const IndexOptInfo* index, const SortKey& key, double rows) {
    return estimate_num_groups(root, lappend(NIL, value_of(index, key)), rows, nullptr, nullptr);
}

bool skips_first_values(const Column& column, const SortKey& key, const Expr* qual) {
    if (!IsA(qual, OpExpr))
        return !IsA(qual, NullTest);
    const int strategy =
        get_op_opfamily_strategy(reinterpret_cast<const OpExpr*>(qual)->opno, column.family);
    const int towards_end = key.descending ? BTGreaterEqualStrategyNumber : BTLessStrategyNumber;
    return strategy != towards_end && strategy != towards_end + 1 && strategy != kNotEqual;
}

Restriction restriction_of(PlannerInfo* root, const IndexPath* scan, const Column& column,
                           const SortKey& key) {
    const IndexOptInfo* const index = scan->indexinfo;
    Restriction restriction;
    List* quals = NIL;
    for (int i = 0; i < list_length(scan->indexclauses); ++i) {
        const IndexClause* const clause = list_nth_node(IndexClause, scan->indexclauses, i);
        if (is_translated(clause)) {
            Bitmapset* attributes = nullptr;
            pull_varattnos(reinterpret_cast<Node*>(clause->rinfo->clause), index->rel->relid,
                           &attributes);
            restriction.skips_first_values |= bms_is_member(
                index->indexkeys[key.column] - FirstLowInvalidHeapAttributeNumber, attributes);
        } else if (clause->indexcol == key.column) {
            quals = list_concat(quals, clause->indexquals);
        }
    }
    for (int i = 0; quals != NIL && i < list_length(quals); ++i)
        restriction.skips_first_values |=
            skips_first_values(column, key, list_nth_node(RestrictInfo, quals, i)->clause);
    restriction.selectivity = selectivity_of(root, index, quals);
    return restriction;
}

// Fetching so many rows for their values, and sorting them.
Cost cost_of_sorting(PlannerInfo* root, const IndexOptInfo* index, double rows) {
    return cost_of_fetches(root, index, rows) + 2 * cpu_operator_cost * rows * std::log2(rows + 1);
}

// The planner takes the cost of the first few rows to be their share of the whole, but those read
// far more than their share of the leaves: each leaf that holds any row ahead of the last of them.
// So that goes into the cost of starting.
double first_leaves_read(const PlannerInfo* root, const IndexOptInfo* index, double leaves,
                         double frontier, double matches) {
    const double rows_read_per_match =
        leaves * index->tuples / std::max<double>(1, index->pages) / matches;
    return std::min(frontier,
                    std::max(1.0, root->limit_tuples) * std::max(1.0, rows_read_per_match));
}

// The more leaves are begun at a time, the fewer entries of each fit work_mem. A leaf that is read
// again for that reason has all its matches ranked again.
double operators_per_leaf(double frontier, double matches_per_leaf, double values) {
    constexpr double kBytesPerLeaf = 640;
    constexpr double kBytesPerEntry = 128;
    constexpr double kFirstBatch = 3;
    constexpr double kGrowth = 4;
    const double kept =
        std::max(1.0, (1024.0 * work_mem / frontier - kBytesPerLeaf) / kBytesPerEntry);
    const double reads_again = std::min(matches_per_leaf / kept, 2 * values);
    return std::log1p(matches_per_leaf / kFirstBatch) / std::log(kGrowth) * kOperatorsPerPage +
           reads_again * (kOperatorsPerPage + matches_per_leaf);
}

// An Incremental Sort reads all of the first tie, and takes it to be of the usual size. But NULLs
// are often far more.
double share_of_leading_nulls(PlannerInfo* root, const IndexPath* scan, const SortKey& key) {
    if (!key.nulls_first || list_length(root->query_pathkeys) < 2)
        return 0;
    return nulltestsel(root, IS_NULL, value_of(scan->indexinfo, key), 0, JOIN_INNER, nullptr);
}

// For the entries whose codes do not settle their order: those without any are all sorted at the
// start, and the others one tie at a time.
void add_cost_of_ties(PlannerInfo* root, IndexPath* scan, const Description& description,
                      const SortKey& key, double matches, double values) {
    const IndexOptInfo* const index = scan->indexinfo;
    const Column& column = description.column(key.column);
    double share = description.inexact_share(key.column);
    if (column.fallback == nullptr && !column.marks_inexact)
        share = column.mapping->tie(kSignBit).equal ? 0 : 1;
    if (share == 0)
        return;
    const double ties = column.fallback != nullptr && !column.fallback->ordered() ? 1 : values;
    const double rows = share * matches / ties;
    const Cost each = cost_of_sorting(root, index, rows);
    scan->path.startup_cost += each;
    scan->path.total_cost +=
        rows > 1 ? std::min(each * ties, cost_of_sorting(root, index, share * matches)) : each;
}

}  // namespace

void add_cost_of_order(PlannerInfo* root, IndexPath* scan, const Description& description,
                       const SortKey& key) {
    constexpr double kOperatorsPerEntry =
        12;  // to rank it, copy it out and pass it through the queue
    IndexOptInfo* const index = scan->indexinfo;
    const Column& column = description.column(key.column);
    const double leaves = estimate_search(root, index, description, scan->indexclauses).leaves;
    const double matches = clamp_row_est(scan->indexselectivity * index->rel->tuples);

    // The leaves that are begun and not finished at any one time. A search that starts in the
    // middle of the column's values has to read them all first.
    const Restriction restriction = restriction_of(root, scan, column, key);
    const double extent = extent_of(
        {description.key_dimensions, static_cast<double>(index->pages), 1, description.profile},
        column.first_dimension);
    const double frontier =
        std::max(1.0, leaves * extent / std::min(1.0, extent + restriction.selectivity));
    const double first_leaves = restriction.skips_first_values
                                    ? frontier
                                    : first_leaves_read(root, index, leaves, frontier, matches);

    const Cost page_cost = kOperatorsPerPage * cpu_operator_cost;
    const Cost start = 2 * first_leaves * page_cost;
    const double values = values_among(root, index, key, matches);
    Cost rest =
        cpu_operator_cost * (leaves * operators_per_leaf(frontier, matches / leaves, values) +
                             matches * kOperatorsPerEntry);
    if (scan->path.pathtype == T_IndexScan)
        rest += matches * kTuplesPerFetch * cpu_index_tuple_cost;
    scan->path.startup_cost += start;
    scan->path.total_cost += start + rest;
    add_cost_of_ties(root, scan, description, key, matches, values);
    if (restriction.selectivity == 1)  // or else a condition has probably left the NULLs out
        scan->path.startup_cost += share_of_leading_nulls(root, scan, key) *
                                   (scan->path.total_cost - scan->path.startup_cost);
}

}  // namespace omega::pg
