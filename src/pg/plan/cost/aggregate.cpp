#include "pg/plan/cost/aggregate.h"

#include <cmath>

#include "pg/plan/access/conditions.h"
#include "pg/plan/cost/elements.h"
#include "pg/plan/cost/expression_work.h"
#include "pg/plan/cost/group_count.h"
#include "pg/plan/cost/heap.h"
#include "pg/plan/lists.h"
#include "pg/sets/array_members.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "optimizer/tlist.h"
}

namespace omega::pg::plan {
namespace {

// Each group of the other keys has its own members.
double groups_with_members(const IndexContext& context, const PathTarget* target, int column,
                           double rows) {
    PathTarget* const others = create_empty_pathtarget();
    for (Expr* const each : Each<Expr>(target->exprs)) {
        if (unnested_array(as_node(each)) == nullptr)
            add_column_to_pathtarget(others, each, 0);
    }
    const double groups = groups_of(context.root, context.table, others);
    return clamp_row_est(groups * distinct_elements(context, column, rows / groups));
}

// What one grouping does with the rows that pass the filters. A pass gives all its groups whenever
// they, or the values that they have collected, outgrow their share of `memory`.
Work work_of_grouping(const IndexContext& context, const PathTarget* target,
                      const ExpressionWork& each, double rows, double memory, int workers) {
    constexpr double kBytesPerGroupAndOutput = 3 * 40;
    constexpr double kBytesPerValue = 3 * 12;
    constexpr double kBytesPerMemberAndOutput = 3 * 12;
    const bool has_only_members =
        each.unnested >= 0 && Each<Node>(target->exprs).all([](Node* output) {
            return IsA(output, Aggref) || unnested_array(output) != nullptr;
        });
    const double room = memory /
                        (has_only_members ? kBytesPerMemberAndOutput : kBytesPerGroupAndOutput) /
                        std::max(1, list_length(target->exprs));
    const double groups = each.unnested >= 0
                              ? groups_with_members(context, target, each.unnested, rows)
                              : groups_of(context.root, context.table, target);
    if (each.unnested >= 0)
        rows *= std::max(1.0, element_totals(context, each.unnested).per_row);
    // Each process meets most of the groups.
    const double passes =
        std::max(processes(workers), rows * each.collections * kBytesPerValue / memory);
    const double made = groups_made(context, each.key_columns, groups, room, rows);

    Work work{.values_collected = rows * each.collections,
              .groups_given = std::min(rows, std::max(made * processes(workers), groups * passes))};
    for (Expr* const values : Each<Expr>(each.sorted_values)) {
        const double sorted =
            std::min(rows, work.groups_given * distinct_values(context.root, values));
        work.evaluations += sorted;
        work.comparisons += sorted * std::log2(1 + sorted / groups) * processes(workers);
    }
    return work;
}

}  // namespace

// A row that is set aside is evaluated whole, and becomes a group by itself.
PathWork work_of_aggregate(IndexContext& context, const PathTarget* target, const List* groupings,
                           const List* filters, int workers) {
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

    const double memory = 1024.0 * work_mem / std::max(1, list_length(groupings));
    if (groupings == NIL)
        work.run += work_of_grouping(context, target, each, on_arrays * passing, memory, workers);
    for (const List* const keys : Each<List>(groupings)) {
        const PathTarget* const some = with_keys(target, keys);
        work.startup.array_operations += rows * list_length(some->exprs);
        work.run += work_of_grouping(context, some, each, on_arrays * passing, memory, workers);
    }
    work.run.groups_given += each.set_aside * passing;
    return work;
}

}  // namespace omega::pg::plan
