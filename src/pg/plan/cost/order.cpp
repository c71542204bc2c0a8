#include "pg/plan/cost/order.h"

#include "pg/plan/access/conditions.h"
#include "pg/plan/cost/heap.h"
#include "pg/plan/cost/selectivity.h"
#include "pg/plan/lists.h"
#include "pg/plan/query_shape.h"
#include "pg/types/scalar.h"

extern "C" {
#include "access/sysattr.h"
#include "optimizer/optimizer.h"
}

namespace omega::pg::plan {
namespace {

// What the conditions ask of the column itself.
struct Restriction {
    double selectivity = 1;
    bool skips_first_values = false;
};

bool skips_first_values(const IndexContext& context, const SortKey& key, const Expr* qual) {
    const std::optional<Operator> op = operator_of_key(context, key.column, qual);
    if (!op || !IsA(qual, OpExpr))
        return op.has_value();
    switch (op->strategy) {
        case BTLessStrategyNumber:
        case BTLessEqualStrategyNumber:
            return key.descending;
        case BTGreaterStrategyNumber:
        case BTGreaterEqualStrategyNumber:
            return !key.descending;
        default:
            return op->strategy != kNotEqual;
    }
}

Restriction restriction_of(const IndexContext& context, const IndexPath* scan, const SortKey& key) {
    Restriction restriction;
    List* quals = NIL;
    for (const IndexClause* const clause : Each<IndexClause>(scan->indexclauses)) {
        if (is_translated(clause)) {
            Bitmapset* attributes = nullptr;
            pull_varattnos(as_node(clause->rinfo->clause), context.table->relid, &attributes);
            restriction.skips_first_values |= bms_is_member(
                context.index->indexkeys[key.column] - FirstLowInvalidHeapAttributeNumber,
                attributes);
        } else if (clause->indexcol == key.column) {
            quals = list_concat(quals, clause->indexquals);
        }
    }
    for (const RestrictInfo* const qual : Each<RestrictInfo>(quals))
        restriction.skips_first_values |= skips_first_values(context, key, qual->clause);
    restriction.selectivity = selectivity_of(context, quals);
    return restriction;
}

// The planner takes the cost of the first few rows to be their share of the whole, but those read
// far more than their share of the leaves: each leaf that holds any row ahead of the last of them.
// So that goes into the work of starting.
double first_leaves_read(const IndexContext& context, const SearchEstimate& search,
                         double frontier) {
    const double entries_per_match = search.leaves * context.entries_per_leaf() / search.rows;
    return std::min(frontier,
                    std::max(1.0, limit_of(context.root)) * std::max(1.0, entries_per_match));
}

// The more leaves are begun at a time, the fewer entries of each fit work_mem. A leaf that is read
// again for that reason has all its matches ranked again.
Work work_of_reading_again(const SearchEstimate& search, double frontier, double values) {
    constexpr double kBytesPerLeaf = 640;
    constexpr double kBytesPerEntry = 128;
    constexpr double kFirstBatch = 3;
    constexpr double kGrowth = 4;
    const double matches_per_leaf = search.rows / search.leaves;
    const double kept =
        std::max(1.0, (1024.0 * work_mem / frontier - kBytesPerLeaf) / kBytesPerEntry);
    const double for_growth = std::log1p(matches_per_leaf / kFirstBatch) / std::log(kGrowth);
    const double for_memory = std::min(matches_per_leaf / kept, 2 * values);
    return {.pages_filtered = search.leaves * (for_growth + for_memory),
            .comparisons = search.rows * for_memory / 2};
}

// Fetching so many rows for their values, and sorting them in groups of a size.
Work work_of_sorting(const IndexContext& context, double rows, double group) {
    return work_of_fetches(context, rows) + Work{.comparisons = rows * std::log2(group + 1)};
}

// For the entries whose codes do not settle their order: those without any are all sorted at the
// start, and the others one tie at a time.
void add_ties(const IndexContext& context, const SortKey& key, double matches, double values,
              PathWork& work) {
    const Column& column = context.column(key.column);
    double share = context.inexact_share(key.column);
    if (column.fallback == nullptr && !column.marks_inexact)
        share = column.mapping->tie(kSignBit).equal ? 0 : 1;
    if (share == 0)
        return;
    const double ties = column.fallback != nullptr && !column.fallback->ordered() ? 1 : values;
    const double rows = share * matches / ties;
    work.startup += work_of_sorting(context, rows, rows);
    if (rows > 1)
        work.run += work_of_sorting(context, rows * (ties - 1), rows);
}

}  // namespace

PathWork work_of_order(IndexContext& context, const IndexPath* scan, const SortKey& key) {
    const SearchEstimate search = estimate_search(context, scan->indexclauses);

    // The leaves that are begun and not finished at any one time. A search that starts in the
    // middle of the column's values has to read them all first.
    const Restriction restriction = restriction_of(context, scan, key);
    const double extent = extent_of(context.shape(), context.column(key.column).first_dimension);
    const double frontier =
        std::max(1.0, search.leaves * extent / std::min(1.0, extent + restriction.selectivity));
    const double first_leaves =
        restriction.skips_first_values ? frontier : first_leaves_read(context, search, frontier);
    const double values = estimate_num_groups(context.root, list_of(context.expression(key.column)),
                                              search.rows, nullptr, nullptr);

    PathWork work{{.pages_filtered = 2 * first_leaves},
                  work_of_reading_again(search, frontier, values)};
    work.run.entries_ranked = search.rows;
    work.run.rows_fetched = scan->path.pathtype == T_IndexScan ? search.rows : 0;
    add_ties(context, key, search.rows, values, work);
    return work;
}

// Any leaf around the point may have the nearest entry, so all their matches are ranked.
Work work_of_nearest(const IndexContext& context, const SearchEstimate& search, int column) {
    const double leaves = leaves_at_point(context, search, column);
    return {.pages_filtered = kTimesInMemory * leaves,
            .comparisons = leaves * search.rows / search.leaves};
}

// An Incremental Sort reads all of the first tie, and takes it to be of the usual size. But NULLs
// are often far more, unless a condition on the column leaves them out.
double share_of_leading_nulls(IndexContext& context, const IndexPath* scan, const SortKey& key) {
    if (!key.nulls_first || list_length(context.root->query_pathkeys) < 2 ||
        restriction_of(context, scan, key).selectivity < 1)
        return 0;
    return nulltestsel(context.root, IS_NULL, as_node(context.expression(key.column)), 0,
                       JOIN_INNER, nullptr);
}

}  // namespace omega::pg::plan
