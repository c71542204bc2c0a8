#include "pg/plan/cost/sieve.h"

#include <cmath>

#include "pg/plan/access/conditions.h"
#include "pg/plan/cost/expression_work.h"
#include "pg/plan/cost/group_count.h"
#include "pg/plan/cost/heap.h"
#include "pg/plan/cost/selectivity.h"
#include "pg/plan/lists.h"

extern "C" {
#include "executor/nodeHash.h"
#include "optimizer/optimizer.h"
#include "optimizer/tlist.h"
}

namespace omega::pg::plan {
namespace {

// The planner has no statistics for an expression, and guesses that an equality on it matches half
// a percent of the rows. If in truth most rows match, fetching them one by one takes longer than a
// sequential scan. So a sieve is always taken to let at least a third through.
Selectivity share_let_through(const IndexContext& context, List* filters) {
    return filters != NIL ? std::max(DEFAULT_INEQ_SEL, selectivity_of(context, filters)) : 1;
}

double ties_of(const IndexContext& context, const List* values, double rows) {
    PathTarget* const keys = create_empty_pathtarget();
    keys->exprs = const_cast<List*>(values);
    return rows / std::min(rows, groups_of(context.root, context.table, keys));
}

// The share of the search that lies ahead of the threshold, as far as the bounds of leaves can
// tell. Each key narrows it for as long as those before it tie.
double share_read(const IndexContext& context, const Sifting& sifting, double passing) {
    double share = 1;
    double tied = passing;
    for (int k = 0; k < list_length(sifting.keys) && context.is_tree; ++k) {
        const int column = SortKey::read(static_cast<List*>(list_nth(sifting.keys, k))).column;
        if (column < 0 || column >= context.index->nkeycolumns)
            break;
        const double ties = ties_of(context, list_of(list_nth(sifting.values, k)), tied);
        const double ahead = std::max<double>(ties, sifting.wanted) / tied;
        share *= std::min(
            1.0, ahead + extent_of(context.shape(), context.column(column).first_dimension));
        tied = ties;
        if (ties <= sifting.wanted || context.column(column).marks_inexact)
            break;
    }
    return share;
}

// The rows that are picked from so many. A group that is begun again has more.
double best_of_each(const IndexContext& context, const Sifting& sifting, double rows) {
    constexpr double kBytesPerGroup = 2 * 100;
    constexpr double kBytesPerWinner = 2 * 100;
    const double groups = rows / ties_of(context, sifting.groups, rows);
    const double ties = ties_of(context, list_concat_copy(sifting.groups, sifting.values), rows);
    double of_each = sifting.wanted;
    if (sifting.ties != Ties::Broken)
        of_each = sifting.ties == Ties::Kept ? of_each + ties - 1 : of_each * ties;
    const double room = static_cast<double>(get_hash_memory_limit()) /
                        (kBytesPerGroup + kBytesPerWinner * std::min(of_each, rows / groups));
    const ColumnMask columns = expression_work(context, sifting.groups, NIL, rows).key_columns;
    return std::min(rows,
                    of_each * groups_made(context, columns, groups, std::max(1.0, room), rows));
}

}  // namespace

// In a group of n rows that come in no order, the best so far changes about log n times.
SieveWork work_of_sieve(IndexContext& context, const Sifting& sifting) {
    constexpr double kStepsPerWinner = 3;
    List* const clauses = conditions_of(context).all;
    SearchEstimate search = estimate_search(context, clauses);
    double rows = search.rows * share_let_through(context, sifting.filters);
    const bool is_by_groups = sifting.groups != NIL || sifting.ties == Ties::AsOne;
    if (is_by_groups) {
        rows = best_of_each(context, sifting, search.rows);
    } else if (sifting.keys != NIL) {
        // Rare matches make a long search, so here the planner's own guess is the careful one.
        const double passing =
            clamp_row_est(search.rows * selectivity_of(context, sifting.filters));
        const double share = share_read(context, sifting, passing);
        search.rows = clamp_row_est(search.rows * share);
        search.leaves = std::max(1.0, search.leaves * share);
        search.segments = std::min(search.segments, search.leaves);
        rows = std::min(
            rows, sifting.wanted +
                      (sifting.ties == Ties::Kept ? ties_of(context, sifting.values, rows) : 0));
    }
    const ExpressionWork each = expression_work(
        context, list_concat_copy(sifting.values, sifting.groups), sifting.filters, search.rows);
    rows = clamp_row_est(rows + search.rows * each.set_aside);

    PathWork work = work_of_search(context, search);
    const double pages = pages_with(context.table, rows);
    work.run += work_of_visibility(context, search, clauses);
    work.run += {
        .heap_pages = reads_in_order(context.table, pages),
        .entries_returned = rows,
        .rows_scanned = rows,
        .pages_revisited = rows - pages,
        .array_operations = search.rows * (1 + std::popcount(each.columns) + each.array_operations),
        .evaluations = each.evaluations,
        .expressions = each.cost_of_evaluations};
    if (is_by_groups)
        work.run.comparisons +=
            search.rows / 2 + rows * std::log2(search.rows / rows + 1) * kStepsPerWinner;
    if (sifting.wanted > 0)
        work = {work.startup + work.run};
    return {work, rows};
}

bool has_long_ties(IndexContext& context, const Sifting& sifting) {
    constexpr double kTimesWanted = 8;
    const double rows = estimate_search(context, conditions_of(context).all).rows;
    return ties_of(context, list_of(linitial(sifting.values)), rows) >
           kTimesWanted * sifting.wanted;
}

}  // namespace omega::pg::plan
