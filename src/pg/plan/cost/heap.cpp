#include "pg/plan/cost/heap.h"

#include "pg/scan/visible_rows.h"

extern "C" {
#include "access/table.h"
#include "access/visibilitymap.h"
#include "access/xact.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
}

namespace omega::pg::plan {
namespace {

// The planner's own share is that of the last VACUUM or ANALYZE, and one update of every fiftieth
// row leaves hardly a page all-visible. This asks the map about a few pages.
double sampled_visible_share(const IndexContext& context) {
    constexpr int kSamples = 32;
    Relation table =
        table_open(planner_rt_fetch(context.table->relid, context.root)->relid, NoLock);
    Buffer buffer = InvalidBuffer;
    int visible = 0;
    for (int i = 0; i < kSamples; ++i) {
        const auto block = static_cast<BlockNumber>((i + 0.5) * context.table->pages / kSamples);
        visible += VM_ALL_VISIBLE(table, block, &buffer) ? 1 : 0;
    }
    if (BufferIsValid(buffer))
        ReleaseBuffer(buffer);
    table_close(table, NoLock);
    return static_cast<double>(visible) / kSamples;
}

// The share of the table's pages for which the connection can keep bits of visible rows.
double share_with_bits(const RelOptInfo* table) {
    if (IsolationIsSerializable())
        return 0;
    return std::min(1.0, VisibleRows::most_pages() / std::max<double>(1, table->pages));
}

// An index-only scan, and any scan without bits, fetches each row of a page that is not
// all-visible. Only then, and only for many rows, is a stale share so dear that a fresh one is
// worth its time.
double dirty_share(const IndexContext& context, double rows, bool fetches_rows) {
    constexpr double kManyRows = 10'000;
    double visible = context.table->allvisfrac;
    if (visible > 0 && rows > kManyRows && fetches_rows)
        visible = std::min(visible, sampled_visible_share(context));
    return 1 - visible;
}

// A visit to each page that is not all-visible and has one of the rows.
Reads visits(const RelOptInfo* table, double rows, double share) {
    const Reads all = reads_in_order(table, pages_with(table, rows));
    return {share * all.at_random, share * all.in_sequence};
}

}  // namespace

Work work_of_fetches(const IndexContext& context, double rows) {
    if (rows <= 0)
        return {};
    const double pages =
        index_pages_fetched(rows, context.table->pages, context.index->pages, context.root);
    return {.heap_pages = {.at_random = std::min(rows, pages)}, .rows_fetched = rows};
}

// As the planner does for a bitmap: the closer together the pages lie, the more of them are read in
// sequence.
Reads reads_in_order(const RelOptInfo* table, double pages) {
    const double close = std::sqrt(std::min(1.0, pages / std::max<double>(1, table->pages)));
    return {pages * (1 - close), pages * close};
}

double pages_with(const RelOptInfo* table, double rows) {
    const double all = std::max<double>(1, table->pages);
    return std::min(all, 2 * rows * all / (2 * all + rows));
}

Work work_of_visibility(const IndexContext& context, const SearchEstimate& search, List* clauses) {
    const double maybes = search.rows * search.maybes;
    const double sure = search.rows - maybes;
    const double with_bits = share_with_bits(context.table);
    const double dirty = dirty_share(context, sure, with_bits < 1);

    Work work = work_of_fetches(context, maybes + sure * dirty * (1 - with_bits));
    work += {.heap_pages = visits(context.table, sure, dirty * with_bits),
             .entries_matched = search.rows,
             .bits_tested = sure * dirty * with_bits,
             .predicate_locks = IsolationIsSerializable() ? sure * (1 - dirty) : 0,
             .expressions = maybes * list_length(clauses) * cpu_operator_cost};
    return work;
}

// A tuple is formed, and taken apart again, with every column that the scan gives. An inexact value
// comes from its row. And a page that is not all-visible is read by the scan, and then by the
// executor for each row, in the order of the index.
Work work_of_index_only_rows(const IndexContext& context, const bool* canreturn, double rows) {
    double exact = 1;
    int fields = 1;
    for (int column = 0; column < context.index->ncolumns; ++column) {
        if (!canreturn[column])
            continue;
        exact *= 1 - context.inexact_share(column);
        fields += context.column(column).by_value ? 1 : 2;
    }
    const double dirty = dirty_share(context, rows, true);
    return work_of_fetches(context, rows * (1 - exact)) +
           Work{.heap_pages = visits(context.table, rows, dirty),
                .fields_formed = rows * fields,
                .rows_fetched = rows * dirty * (2 - share_with_bits(context.table)),
                .predicate_locks = IsolationIsSerializable() ? rows * (1 - dirty) : 0};
}

}  // namespace omega::pg::plan
