#include "pg/aggregate/steps.h"

#include "pg/aggregate/calendar.h"
#include "pg/aggregate/operand.h"

extern "C" {
#include "pgtime.h"
#include "utils/datetime.h"
#include "utils/fmgroids.h"
#include "utils/timestamp.h"
}

namespace omega::pg {
namespace {

struct Shape {
    std::uint64_t longest;
    std::int64_t grain = 0;
};

// Weeks, months and years change with the day.
std::int64_t grain_of(const CalendarField* field) {
    return field != nullptr ? std::min(field->length, USECS_PER_DAY) : 0;
}

// `place` is that of the column among the arguments.
std::optional<Shape> shape_of(const FuncExpr* call, int place) {
    const auto field = [&] { return calendar_field(static_cast<Node*>(linitial(call->args))); };
    const auto if_at = [&](int wanted, Shape shape) {
        return place == wanted ? std::optional(shape) : std::nullopt;
    };
    switch (call->funcid) {
        case F_DATE_TRUNC_TEXT_TIMESTAMP:
        case F_DATE_TRUNC_TEXT_TIMESTAMPTZ:
            return if_at(1, {kEndless, grain_of(field())});
        case F_DATE_BIN_INTERVAL_TIMESTAMP_TIMESTAMP:
        case F_DATE_BIN_INTERVAL_TIMESTAMPTZ_TIMESTAMPTZ:
            return if_at(1, {kEndless});
        case F_DATE_TIMESTAMP:
        case F_DATE_TIMESTAMPTZ:
            return if_at(0, {kEndless, USECS_PER_DAY});
        case F_WIDTH_BUCKET_FLOAT8_FLOAT8_FLOAT8_INT4:
        case F_WIDTH_BUCKET_NUMERIC_NUMERIC_NUMERIC_INT4:
            return if_at(0, {kEndless});
        case F_EXTRACT_TEXT_TIMESTAMP:
        case F_EXTRACT_TEXT_TIMESTAMPTZ:
        case F_DATE_PART_TEXT_TIMESTAMP:
        case F_DATE_PART_TEXT_TIMESTAMPTZ: {
            const CalendarField* const named = field();
            return named != nullptr ? if_at(1, {named->longest, grain_of(named)}) : std::nullopt;
        }
        default:
            return std::nullopt;
    }
}

// The place of the only argument that refers to a column, or -1.
int only_varying(const List* arguments) {
    int place = -1;
    for (int i = 0; i < list_length(arguments); ++i) {
        if (columns_in(static_cast<Node*>(list_nth(arguments, i))) != 0 &&
            std::exchange(place, i) >= 0)
            return -1;
    }
    return place;
}

// By how much local time is ahead, unless the clocks change between the two instants.
std::optional<std::int64_t> steady_offset(TimestampTz low, TimestampTz high) {
    if (!IS_VALID_TIMESTAMP(low) || !IS_VALID_TIMESTAMP(high))
        return std::nullopt;
    const pg_time_t from = timestamptz_to_time_t(low) - 1;
    long before = 0;
    long after = 0;
    int is_dst = 0;
    pg_time_t change = 0;
    const int found =
        pg_next_dst_boundary(&from, &before, &is_dst, &change, &after, &is_dst, session_timezone);
    if (found == 0 || (found == 1 && change > timestamptz_to_time_t(high) + 1))
        return before * USECS_PER_SEC;
    return std::nullopt;
}

}  // namespace

bool Steps::is_constant_between(std::int64_t low, std::int64_t high) const {
    return static_cast<std::uint64_t>(high) - static_cast<std::uint64_t>(low) <= longest &&
           (!in_local_time || steady_offset(low, high));
}

RowFunction::Run Steps::run_around(std::int64_t value) const {
    if (grain == 0 || !IS_VALID_TIMESTAMP(value))
        return {value, value};
    const std::optional<std::int64_t> offset =
        in_local_time ? steady_offset(value - grain, value + grain) : 0;
    if (!offset)
        return {value, value};
    const std::int64_t low = value - ((value + *offset) % grain + grain) % grain;
    return {low, low + grain - 1};
}

std::optional<Steps> find_steps(std::span<const Column> columns, Expr* expression) {
    if (IsA(expression, RelabelType))
        return find_steps(columns, castNode(RelabelType, expression)->arg);
    const bool is_call = IsA(expression, FuncExpr);
    const List* const arguments = is_call                   ? castNode(FuncExpr, expression)->args
                                  : IsA(expression, OpExpr) ? castNode(OpExpr, expression)->args
                                                            : NIL;
    const int place = arguments != NIL ? only_varying(arguments) : -1;
    if (place < 0)
        return std::nullopt;
    auto* const argument = static_cast<Expr*>(list_nth(arguments, place));
    if (!IsA(argument, Var))
        return find_steps(columns, argument);

    const int number = castNode(Var, argument)->varattno - 1;
    const Column& column = columns[number];
    const std::optional<Shape> shape =
        is_call ? shape_of(castNode(FuncExpr, expression), place) : std::nullopt;
    if (!shape || !column.mapping->keeps_order(column))
        return std::nullopt;
    return Steps{expression, number, shape->longest, shape->grain,
                 column.value_type == TIMESTAMPTZOID};
}

}  // namespace omega::pg
