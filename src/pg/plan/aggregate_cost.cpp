#include "pg/plan/aggregate_cost.h"

#include "pg/plan/expression_work.h"
#include "pg/plan/group_count.h"
#include "pg/plan/heap_cost.h"

extern "C" {
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
}

namespace omega::pg {

// Arrays do for a row in a fraction of the time what the executor does. Each group then costs more
// than a row does, and so does each row with an inexact value, which is fetched and becomes a
// group.
void set_aggregate_costs(PlannerInfo* root, const IndexPath* scan, const Description& description,
                         List* filters, Path& path) {
    constexpr double kArraySpeed = 4;
    constexpr double kOperatorsPerEvaluation = 8;  // to make the Datums, and keep the result
    constexpr double kTuplesPerGroup = 4;
    constexpr double kBytesPerGroupAndOutput = 3 * 40;
    const RelOptInfo* const table = path.parent;
    const double rows = clamp_row_est(scan->indexselectivity * table->tuples);
    const List* const outputs = path.pathtarget->exprs;
    const ExpressionWork work =
        expression_work(root, scan->indexinfo, description, outputs, filters, rows);

    const double room =
        1024.0 * work_mem / (kBytesPerGroupAndOutput * std::max(1, list_length(outputs)));
    const double groups = groups_made(description, work.key_columns,
                                      groups_of(root, table, path.pathtarget), room, table->rows);
    const double on_arrays = 1 - work.set_aside;
    path.rows = clamp_row_est(groups * on_arrays + table->rows * work.set_aside);
    const Cost evaluations =
        work.cost_of_evaluations + work.evaluations * kOperatorsPerEvaluation * cpu_operator_cost;
    const Cost by_row =
        work.cost_by_row + (list_length(outputs) + list_length(filters)) * cpu_operator_cost;
    path.startup_cost = scan->path.total_cost + on_arrays * evaluations +
                        rows * by_row * (on_arrays / kArraySpeed + work.set_aside) +
                        cost_of_fetches(root, scan->indexinfo, rows * work.inexact);
    path.total_cost = path.startup_cost + path.rows * kTuplesPerGroup * cpu_tuple_cost;
}

}  // namespace omega::pg
