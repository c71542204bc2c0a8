#include "pg/plan/cost/expression_work.h"

#include <cmath>

#include "pg/aggregate/collection.h"
#include "pg/aggregate/program.h"
#include "pg/expression/spread.h"
#include "pg/plan/cost/elements.h"
#include "pg/plan/cost/inputs.h"

extern "C" {
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/selfuncs.h"
}

namespace omega::pg::plan {
namespace {

double share_of_dimensions(const IndexContext& context, ColumnMask columns) {
    int dimensions = 0;
    for (; columns != 0 && context.is_tree; columns &= columns - 1) {
        if (context.column(std::countr_zero(columns)).first_dimension >= context.key_dimensions)
            return 0;
        ++dimensions;
    }
    return static_cast<double>(dimensions) / context.key_dimensions;
}

Cost cost_of(PlannerInfo* root, const Formula& formula) {
    QualCost cost{};
    cost_qual_eval_node(&cost, reinterpret_cast<Node*>(formula.source), root);
    return cost.per_tuple;
}

// A column is held at its own scale, however large that is.
bool has_unfit_terms(const Program::Total& total) {
    return is_sum(total.form) && total.argument->kind != Formula::Kind::Column &&
           total.argument->outgrows_arrays();
}

}  // namespace

// Once the groups no longer fit, each is made again and again: at worst as if rows came at random.
// But a run of leaves with a share s of the rows spans only s^key_share of the groups.
double groups_made(const IndexContext& context, ColumnMask columns, double groups, double room,
                   double rows) {
    if (groups <= room)
        return groups;
    const double at_random = groups + (rows - groups) * (1 - room / groups);
    const double key_share = share_of_dimensions(context, columns);
    return key_share > 0 ? std::min(at_random, room * std::pow(groups / room, 1 / key_share))
                         : at_random;
}

ExpressionWork expression_work(const IndexContext& context, const List* outputs,
                               const List* filters, double rows) {
    constexpr double kEvaluationsPerBucket = 3;  // for a row, and at both ends
    constexpr double kBytesPerResult = 3 * 64;
    PlannerInfo* const root = context.root;
    const IndexOptInfo* const index = context.index;
    const IndexColumns columns(context.columns, index);
    const Program program(outputs, filters, columns);
    ExpressionWork work;

    // A part is evaluated for every combination of its columns' values or for every bucket, and
    // again whenever those have outgrown work_mem.
    const auto add_evaluations = [&](const Formula& part) {
        if (!part.varies)
            return;
        double inputs = combinations(context, part.inputs, rows);
        if (!part.chains.empty())
            inputs = std::min(inputs, kEvaluationsPerBucket * spread_of(root, part).buckets);
        const double evaluations =
            groups_made(context, part.columns, inputs, 1024.0 * work_mem / kBytesPerResult, rows);
        work.evaluations += evaluations;
        work.cost_of_evaluations += evaluations * cost_of(root, part);
    };
    work.array_operations = list_length(outputs) + list_length(filters);
    FormulaInputs read;
    program.for_each_formula([&](const Formula& formula) {
        if (program.unnested != nullptr && &formula == program.unnested->formula)
            work.unnested = formula.column;
        else
            read.add(formula.inputs);
        work.array_operations += formula.operations;
        work.cost_by_row += cost_of(root, formula);
        for_each_evaluated_part(formula, add_evaluations);
    });
    for (const Program::Key& key : program.keys)
        work.key_columns |= &key != program.unnested ? key.formula->columns : 0;
    for (const Program::Total& total : program.totals) {
        if (total.form != StateForm::Collection)
            continue;
        ++work.collections;
        if (!fits_bag(total.argument->form))
            work.sorted_values = lappend(work.sorted_values, total.argument->source);
    }

    work.columns = read.whole();
    work.array_operations += operations_for_paths(context, read);
    work.inexact = inexact_share(context, read);
    if (work.unnested >= 0) {
        // Each member is given its row's keys and arguments, and is then added as a row is.
        const ElementTotals members = element_totals(context, work.unnested);
        work.array_operations += 2 * (1 + members.per_row) * list_length(outputs);
        work.inexact += (1 - work.inexact) * members.inexact;
    }
    work.set_aside = std::ranges::any_of(program.totals, has_unfit_terms) ? 1 : work.inexact;
    return work;
}

}  // namespace omega::pg::plan
