// PostgreSQL takes an expression to have as many values as its column: as many hours of the day as
// there are instants. The keys of a dashboard have far fewer, and those are bounded here.
#include "pg/plan/cost/group_count.h"

#include <cmath>

#include "pg/expression/calendar.h"

extern "C" {
#include "catalog/pg_statistic.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"
#include "utils/timestamp.h"
}

namespace omega::pg::plan {
namespace {

constexpr double kUnbounded = HUGE_VAL;

// From an integer's or a timestamp's histogram, less the bins at its ends, where "infinity" and
// other stand-ins lie.
std::optional<double> span_of(PlannerInfo* root, const Formula& column) {
    VariableStatData variable;
    examine_variable(root, reinterpret_cast<Node*>(column.source), 0, &variable);
    std::optional<double> span;
    AttStatsSlot histogram;
    if (HeapTupleIsValid(variable.statsTuple) && variable.acl_ok &&
        get_attstatsslot(&histogram, variable.statsTuple, STATISTIC_KIND_HISTOGRAM, InvalidOid,
                         ATTSTATSSLOT_VALUES)) {
        const auto bound = [&](int place) {
            return static_cast<double>(integer_of(histogram.values[place], column.type));
        };
        if (histogram.nvalues > 3)
            span = bound(histogram.nvalues - 2) - bound(1);
        free_attstatsslot(&histogram);
    }
    ReleaseVariableStats(variable);
    return span;
}

double steps_over(PlannerInfo* root, const Formula& column, std::int64_t length) {
    constexpr double kUsualSteps = 1000;
    const std::optional<double> span = length > 0 ? span_of(root, column) : std::nullopt;
    return span ? *span / static_cast<double>(length) + 2 : kUsualSteps;
}

std::int64_t microseconds_of(const Interval* interval) {
    return interval->time + interval->day * USECS_PER_DAY;
}

double results_of_call(PlannerInfo* root, const Formula& call) {
    const auto argument = [&](int place) -> const Formula& { return *call.arguments[place]; };
    switch (call.function->shape) {
        case Shape::Day:
            return steps_over(root, argument(0), USECS_PER_DAY);
        case Shape::Truncation:
        case Shape::Extraction: {
            const CalendarField* const field = calendar_field(argument(0));
            if (field == nullptr)
                return kUnbounded;
            return call.function->shape == Shape::Extraction && field->values > 0
                       ? field->values
                       : steps_over(root, argument(1), field->length);
        }
        case Shape::Binning: {
            const std::optional<Datum> stride = argument(0).constant();
            return stride
                       ? steps_over(root, argument(1), microseconds_of(DatumGetIntervalP(*stride)))
                       : kUnbounded;
        }
        case Shape::Histogram: {
            const std::optional<Datum> count = argument(3).constant();
            return count ? std::max(0, DatumGetInt32(*count)) + 2.0 : kUnbounded;
        }
        case Shape::Quotient: {
            const std::optional<Datum> divisor = argument(1).constant();
            const std::optional<double> span =
                divisor && integer_bits(call.type) > 0 ? span_of(root, argument(0)) : std::nullopt;
            if (!span)
                return kUnbounded;
            const auto by = static_cast<double>(integer_of(*divisor, argument(1).type));
            return *span / std::max(1.0, by) + 2;
        }
        case Shape::Unknown:
            break;
    }
    return kUnbounded;
}

// A call has no more results than its arguments have combinations.
double most_results(PlannerInfo* root, const Formula& formula) {
    if (!formula.varies)
        return 1;
    if (formula.kind == Formula::Kind::Case) {
        double sum = most_results(root, *formula.arguments.back());
        for (std::size_t result = 1; result < formula.arguments.size(); result += 2)
            sum += most_results(root, *formula.arguments[result]);
        return sum;
    }
    if (formula.arguments.empty())
        return kUnbounded;
    double combinations = 1;
    for (const Formula* const argument : formula.arguments)
        combinations *= most_results(root, *argument);
    return formula.kind == Formula::Kind::Call
               ? std::min(combinations, results_of_call(root, formula))
               : combinations;
}

}  // namespace

double groups_of(PlannerInfo* root, const RelOptInfo* table, const PathTarget* target) {
    const auto estimate = [&](List* keys) {
        return estimate_num_groups(root, keys, table->rows, nullptr, nullptr);
    };
    List* keys = NIL;
    List* unbounded = NIL;
    double bounded = 1;
    for (int i = 0; i < list_length(target->exprs); ++i) {
        auto* const each = static_cast<Expr*>(list_nth(target->exprs, i));
        if (IsA(each, Aggref))
            continue;
        keys = lappend(keys, each);
        if (const double most = most_results(root, *build_formula(each, {}, Use::Key));
            most < kUnbounded)
            bounded *= std::min(most, estimate(lappend(NIL, each)));
        else
            unbounded = lappend(unbounded, each);
    }
    const double groups = bounded * estimate(unbounded);
    return clamp_row_est(bounded > 1 ? std::min(groups, estimate(keys)) : groups);
}

}  // namespace omega::pg::plan
