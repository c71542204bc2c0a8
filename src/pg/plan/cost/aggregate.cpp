#include "pg/plan/cost/aggregate.h"

#include "pg/plan/access/conditions.h"
#include "pg/plan/cost/expression_work.h"
#include "pg/plan/cost/group_count.h"
#include "pg/plan/cost/heap.h"

extern "C" {
#include "optimizer/optimizer.h"
}

namespace omega::pg::plan {

// A row that is set aside is evaluated whole, and becomes a group by itself.
PathWork work_of_aggregate(IndexContext& context, const PathTarget* target, const List* filters,
                           int workers) {
    constexpr double kBytesPerGroupAndOutput = 3 * 40;
    const RelOptInfo* const table = context.table;
    const double passing = clamp_row_est(table->rows * share_with_keys(conditions_of(context)));
    const double rows = estimate_search(context, conditions_of(context).all).rows;
    const ExpressionWork each = expression_work(context, target->exprs, filters, rows);
    const double on_arrays = 1 - each.set_aside;

    PathWork work{work_of_fetches(context, rows * each.inexact)};
    work.startup +=
        {.array_operations = rows * (std::popcount(each.columns) + each.array_operations),
         .evaluations = on_arrays * each.evaluations + rows * each.set_aside,
         .expressions =
             on_arrays * each.cost_of_evaluations + rows * each.set_aside * each.cost_by_row};

    // Each process meets most of the groups.
    const double room =
        1024.0 * work_mem / (kBytesPerGroupAndOutput * std::max(1, list_length(target->exprs)));
    const double groups = groups_made(context, each.key_columns,
                                      groups_of(context.root, table, target), room, passing);
    work.run.groups_given =
        on_arrays * std::min(passing, groups * processes(workers)) + each.set_aside * passing;
    return work;
}

}  // namespace omega::pg::plan
