#include "pg/expression/steps.h"

#include "pg/expression/calendar.h"

extern "C" {
#include "pgtime.h"
#include "utils/datetime.h"
#include "utils/timestamp.h"
}

namespace omega::pg {
namespace {

struct Runs {
    std::uint64_t longest;
    std::int64_t grain = 0;
};

// Weeks, months and years change with the day.
std::int64_t grain_of(const CalendarField* field) {
    return field != nullptr ? std::min(field->length, USECS_PER_DAY) : 0;
}

// `place` is that of the column among the arguments.
std::optional<Runs> runs_of(const Formula& call, int place) RAISES {
    const auto if_at = [&](int wanted, Runs runs) {
        return place == wanted ? std::optional(runs) : std::nullopt;
    };
    switch (call.function->shape) {
        case Shape::Truncation:
            return if_at(1, {kEndless, grain_of(calendar_field(*call.arguments[0]))});
        case Shape::Binning:
            return if_at(1, {kEndless});
        case Shape::Day:
            return if_at(0, {kEndless, USECS_PER_DAY});
        case Shape::Histogram:
            return if_at(0, {kEndless});
        case Shape::Extraction: {
            const CalendarField* const field = calendar_field(*call.arguments[0]);
            return field != nullptr ? if_at(1, {field->longest, grain_of(field)}) : std::nullopt;
        }
        default:
            return std::nullopt;
    }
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

std::optional<Steps> find_steps(const IndexColumns& columns, const Formula& formula) RAISES {
    if (formula.kind != Formula::Kind::Call ||
        std::ranges::count_if(formula.arguments, &Formula::varies) != 1)
        return std::nullopt;
    const auto varying = std::ranges::find_if(formula.arguments, &Formula::varies);
    if ((*varying)->kind != Formula::Kind::Column)
        return find_steps(columns, **varying);

    const Column& column = columns[(*varying)->column];
    const std::optional<Runs> runs =
        runs_of(formula, static_cast<int>(varying - formula.arguments.begin()));
    if (!runs || !column.mapping->keeps_order(column))
        return std::nullopt;
    return Steps{&formula, (*varying)->column, runs->longest, runs->grain,
                 column.value_type == TIMESTAMPTZOID};
}

}  // namespace omega::pg
