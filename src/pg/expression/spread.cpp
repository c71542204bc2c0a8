#include "pg/expression/spread.h"

#include "pg/expression/calendar.h"
#include "pg/expression/chain.h"
#include "pg/expression/measure.h"

extern "C" {
#include "catalog/pg_statistic.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"
}

namespace omega::pg {
namespace {

// Where the span or the width of a bucket is unknown, as with a unit that is a parameter.
constexpr double kUsualBuckets = 1000;

// The share of a table's rows that the query's comparisons of a column leave.
double share_compared(PlannerInfo* root, const RelOptInfo* table, const Expr* column) RAISES {
    List* comparisons = NIL;
    for (int i = 0; i < list_length(table->baserestrictinfo); ++i) {
        auto* const each = list_nth_node(RestrictInfo, table->baserestrictinfo, i);
        if (is_opclause(each->clause) && list_member(castNode(OpExpr, each->clause)->args, column))
            comparisons = lappend(comparisons, each);
    }
    return clauselist_selectivity(root, comparisons, 0, JOIN_INNER, nullptr);
}

// From the histogram, less the bins at its ends, where "infinity" and other stand-ins lie. A query
// for a twelfth of a year's rows is taken to span a month.
double span_of_column(PlannerInfo* root, const Formula& column) RAISES {
    VariableStatData variable;
    examine_variable(root, reinterpret_cast<Node*>(column.source), 0, &variable);
    double span = NAN;
    AttStatsSlot histogram;
    if (HeapTupleIsValid(variable.statsTuple) && variable.acl_ok &&
        get_attstatsslot(&histogram, variable.statsTuple, STATISTIC_KIND_HISTOGRAM, InvalidOid,
                         ATTSTATSSLOT_VALUES)) {
        if (histogram.nvalues > 3 && getBaseType(histogram.valuetype) == column.type)
            span = measure_of(histogram.values[histogram.nvalues - 2], column.type) -
                   measure_of(histogram.values[1], column.type);
        free_attstatsslot(&histogram);
        if (variable.rel != nullptr)
            span *= share_compared(root, variable.rel, column.source);
    }
    ReleaseVariableStats(variable);
    return span >= 0 ? span : HUGE_VAL;
}

// The size of an argument; NaN unless it is a constant.
double size_of(const Formula& call, int place) RAISES {
    const std::optional<Datum> constant = call.arguments[place]->constant();
    return constant ? std::abs(measure_of(*constant, call.arguments[place]->type)) : NAN;
}

Spread with_span(Spread spread, double span) {
    spread.span = span >= 0 ? span : HUGE_VAL;
    return spread;
}

// `span` and `width` have the same unit, and either may be unknown. Results that come round, as the
// minutes of an hour do, keep their buckets whatever is applied to them.
Spread in_buckets(Spread spread, double span, double width) {
    const double buckets = std::isfinite(span / width) ? span / width + 2 : kUsualBuckets;
    return {spread.span, std::min(spread.results, buckets),
            spread.results < spread.buckets ? spread.buckets : std::min(spread.buckets, buckets)};
}

Spread with_at_most(Spread spread, double results) {
    return {results, std::min(spread.results, results), spread.buckets};
}

// `time` is the span of the input in microseconds.
Spread spread_of_field(const Formula& call, const Spread& input, double time) RAISES {
    const std::optional<Datum> unit = call.arguments[0]->constant();
    const CalendarField* const field = unit ? calendar_field(*unit) : nullptr;
    if (field == nullptr)
        return unit ? with_span(input, NAN) : in_buckets(input, NAN, NAN);
    const auto length = static_cast<double>(field->length);
    if (call.function->shape == Shape::Truncation)
        return in_buckets(input, time, length);
    if (field->is_epoch())
        return with_span(input, time / USECS_PER_SEC);
    if (field->length < USECS_PER_MINUTE)  // seconds come with their fraction
        return with_span(input, field->values);
    const Spread periods = with_span(in_buckets(input, time, length), time / length);
    return field->comes_round() && call.arguments[1]->type != INTERVALOID
               ? with_at_most(periods, field->values)
               : periods;
}

// Every pattern that shows a day or a week has one of these letters.
Spread spread_of_format(const Formula& call, const Spread& input, double time) RAISES {
    const std::optional<Datum> format = call.arguments[1]->constant();
    const double period = format ? static_cast<double>(period_of_format(*format)) : NAN;
    Spread spread = in_buckets(input, time, period);
    if (period == USECS_PER_DAY && strpbrk(TextDatumGetCString(*format), "DdWwJj") == nullptr)
        spread.results = in_buckets(input, time, DAYS_PER_MONTH * period).results;
    return with_span(spread, NAN);
}

Spread spread_of_link(const Formula& call, const Link& link, const Spread& input) RAISES {
    const Oid input_type = call.arguments[link.place]->type;
    const double time = input.span * (input_type == DATEOID ? USECS_PER_DAY : 1);
    switch (link.function->shape) {
        case Shape::Product:
            return with_span(input, input.span * size_of(call, 1 - link.place));
        case Shape::Quotient: {
            const Spread quotient = with_span(input, input.span / size_of(call, 1));
            return integer_bits(call.type) > 0 && std::isfinite(quotient.span)
                       ? in_buckets(quotient, quotient.span, 1)
                       : quotient;
        }
        case Shape::Rounding: {
            const std::optional<Datum> digits =
                call.arguments.size() > 1 ? call.arguments[1]->constant() : Int32GetDatum(0);
            return digits && std::isfinite(input.span)
                       ? in_buckets(input, input.span,
                                    std::pow(10.0, -1.0 * DatumGetInt32(*digits)))
                       : input;
        }
        case Shape::Inequality:
        case Shape::Equality:
            return with_at_most(in_buckets(input, 1, 1), 2);
        case Shape::Histogram:
            return with_span(in_buckets(input, size_of(call, 3), 1), size_of(call, 3));
        case Shape::FromEpoch:
            return with_span(input, input.span * USECS_PER_SEC);
        case Shape::Day:
            return with_span(in_buckets(input, time, USECS_PER_DAY), time / USECS_PER_DAY);
        case Shape::Binning:
            return in_buckets(input, time, size_of(call, 0));
        case Shape::Truncation:
        case Shape::Extraction:
            return spread_of_field(call, input, time);
        case Shape::Formatting:
            return spread_of_format(call, input, time);
        default:
            return is_timestamp_type(call.type) ? with_span(input, time) : input;
    }
}

// Only a link has use for the span of a column, which takes a look at the catalogs.
Spread spread_of_input(PlannerInfo* root, const Formula& input) RAISES {
    return input.arguments.empty() ? Spread{span_of_column(root, input)} : spread_of(root, input);
}

}  // namespace

// Any other node has no more results than its arguments have combinations, or a CASE than its
// branches have together. It starts a bucket only where one of its arguments does.
Spread spread_of(PlannerInfo* root, const Formula& formula) RAISES {
    check_stack_depth();
    if (!formula.varies)
        return {0, 1, 0};
    if (formula.arguments.empty())
        return {};
    if (const std::optional<Link> link = link_of(formula))
        return spread_of_link(formula, *link,
                              spread_of_input(root, *formula.arguments[link->place]));

    const bool is_case = formula.kind == Formula::Kind::Case;
    Spread spread{HUGE_VAL, is_case ? 0.0 : 1.0, 0};
    for (std::size_t place = 0; place < formula.arguments.size(); ++place) {
        const Spread argument = spread_of(root, *formula.arguments[place]);
        spread.buckets += argument.buckets;
        if (!is_case)
            spread.results *= argument.results;
        else if (place % 2 == 1 || place + 1 == formula.arguments.size())
            spread.results += argument.results;
    }
    return spread;
}

}  // namespace omega::pg
