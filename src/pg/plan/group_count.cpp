// PostgreSQL takes an expression to have as many values as its column: as many hours of the day as
// there are instants. The keys of a dashboard have far fewer, and those are bounded here.
#include "pg/plan/group_count.h"

#include <cmath>

#include "pg/aggregate/calendar.h"
#include "pg/aggregate/evaluated.h"

extern "C" {
#include "catalog/pg_statistic.h"
#include "optimizer/optimizer.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"
#include "utils/timestamp.h"
}

namespace omega::pg {
namespace {

constexpr double kUnbounded = HUGE_VAL;

Node* argument(const List* arguments, int place) {
    return static_cast<Node*>(list_nth(arguments, place));
}

// Null unless it is a constant with a value.
const Const* constant_at(const List* arguments, int place) {
    Node* const node = argument(arguments, place);
    return IsA(node, Const) && !castNode(Const, node)->constisnull ? castNode(Const, node)
                                                                   : nullptr;
}

// From an integer's or a timestamp's histogram, less the bins at its ends, where "infinity" and
// other stand-ins lie.
std::optional<double> span_of(PlannerInfo* root, Node* column) {
    VariableStatData variable;
    examine_variable(root, column, 0, &variable);
    std::optional<double> span;
    AttStatsSlot histogram;
    if (HeapTupleIsValid(variable.statsTuple) && variable.acl_ok &&
        get_attstatsslot(&histogram, variable.statsTuple, STATISTIC_KIND_HISTOGRAM, InvalidOid,
                         ATTSTATSSLOT_VALUES)) {
        const auto bound = [&](int place) {
            return static_cast<double>(integer_of(histogram.values[place], exprType(column)));
        };
        if (histogram.nvalues > 3)
            span = bound(histogram.nvalues - 2) - bound(1);
        free_attstatsslot(&histogram);
    }
    ReleaseVariableStats(variable);
    return span;
}

double steps_over(PlannerInfo* root, Node* column, std::int64_t length) {
    constexpr double kUsualSteps = 1000;
    const std::optional<double> span = length > 0 ? span_of(root, column) : std::nullopt;
    return span ? *span / static_cast<double>(length) + 2 : kUsualSteps;
}

std::int64_t microseconds_of(const Interval* interval) {
    return interval->time + interval->day * USECS_PER_DAY;
}

double results_of_known_call(PlannerInfo* root, Oid function, const List* arguments) {
    switch (function) {
        case F_DATE_TIMESTAMP:
        case F_DATE_TIMESTAMPTZ:
            return steps_over(root, argument(arguments, 0), USECS_PER_DAY);
        case F_DATE_TRUNC_TEXT_TIMESTAMP:
        case F_DATE_TRUNC_TEXT_TIMESTAMPTZ: {
            const CalendarField* const field = calendar_field(argument(arguments, 0));
            return field != nullptr ? steps_over(root, argument(arguments, 1), field->length)
                                    : kUnbounded;
        }
        case F_EXTRACT_TEXT_TIMESTAMP:
        case F_EXTRACT_TEXT_TIMESTAMPTZ:
        case F_DATE_PART_TEXT_TIMESTAMP:
        case F_DATE_PART_TEXT_TIMESTAMPTZ: {
            const CalendarField* const field = calendar_field(argument(arguments, 0));
            if (field == nullptr)
                return kUnbounded;
            return field->values > 0 ? field->values
                                     : steps_over(root, argument(arguments, 1), field->length);
        }
        case F_DATE_BIN_INTERVAL_TIMESTAMP_TIMESTAMP:
        case F_DATE_BIN_INTERVAL_TIMESTAMPTZ_TIMESTAMPTZ: {
            const Const* const stride = constant_at(arguments, 0);
            return stride != nullptr
                       ? steps_over(root, argument(arguments, 1),
                                    microseconds_of(DatumGetIntervalP(stride->constvalue)))
                       : kUnbounded;
        }
        case F_WIDTH_BUCKET_FLOAT8_FLOAT8_FLOAT8_INT4:
        case F_WIDTH_BUCKET_NUMERIC_NUMERIC_NUMERIC_INT4: {
            const Const* const count = constant_at(arguments, 3);
            return count != nullptr ? std::max(0, DatumGetInt32(count->constvalue)) + 2.0
                                    : kUnbounded;
        }
        case F_INT24DIV:
        case F_INT4DIV:
        case F_INT84DIV: {
            const Const* const divisor = constant_at(arguments, 1);
            const std::optional<double> span =
                divisor != nullptr ? span_of(root, argument(arguments, 0)) : std::nullopt;
            return span ? *span / std::max(1, DatumGetInt32(divisor->constvalue)) + 2 : kUnbounded;
        }
        default:
            return kUnbounded;
    }
}

// A call has no more results than its arguments have combinations.
double most_results(PlannerInfo* root, Node* node) {
    check_stack_depth();
    if (IsA(node, Const) || IsA(node, Param))
        return 1;
    if (IsA(node, RelabelType))
        return most_results(root, reinterpret_cast<Node*>(castNode(RelabelType, node)->arg));
    if (IsA(node, CaseExpr)) {
        const CaseExpr* const choice = castNode(CaseExpr, node);
        double sum = most_results(root, reinterpret_cast<Node*>(choice->defresult));
        for (int i = 0; i < list_length(choice->args); ++i)
            sum += most_results(
                root, reinterpret_cast<Node*>(list_nth_node(CaseWhen, choice->args, i)->result));
        return sum;
    }
    if (!IsA(node, FuncExpr) && !IsA(node, OpExpr))
        return kUnbounded;
    const bool is_call = IsA(node, FuncExpr);
    const List* const arguments =
        is_call ? castNode(FuncExpr, node)->args : castNode(OpExpr, node)->args;
    double combinations = 1;
    for (int i = 0; i < list_length(arguments); ++i)
        combinations *= most_results(root, argument(arguments, i));
    const Oid function =
        is_call ? castNode(FuncExpr, node)->funcid : castNode(OpExpr, node)->opfuncid;
    return std::min(combinations, results_of_known_call(root, function, arguments));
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
        Node* const each = argument(target->exprs, i);
        if (IsA(each, Aggref))
            continue;
        keys = lappend(keys, each);
        if (const double most = most_results(root, each); most < kUnbounded)
            bounded *= std::min(most, estimate(lappend(NIL, each)));
        else
            unbounded = lappend(unbounded, each);
    }
    const double groups = bounded * estimate(unbounded);
    return clamp_row_est(bounded > 1 ? std::min(groups, estimate(keys)) : groups);
}

}  // namespace omega::pg
