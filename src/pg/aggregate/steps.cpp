#include "pg/aggregate/steps.h"

#include <string_view>

#include "pg/aggregate/operand.h"

extern "C" {
#include "pgtime.h"
#include "utils/builtins.h"
#include "utils/datetime.h"
#include "utils/fmgroids.h"
#include "utils/timestamp.h"
}

namespace omega::pg {
namespace {

constexpr std::uint64_t kEndless = UINT64_MAX;

// A time shorter than that after which a field of a timestamp can have the same value again, once
// it has changed. Zero for a field that is not worth it.
std::uint64_t longest_for_field(const Node* name) {
    constexpr std::uint64_t kDay = USECS_PER_DAY;
    constexpr std::array<std::pair<std::string_view, std::uint64_t>, 11> kFields = {
        {{"minute", 30 * USECS_PER_MINUTE},
         {"hour", kDay / 2},
         {"dow", 3 * kDay},
         {"isodow", 3 * kDay},
         {"day", 14 * kDay},
         {"doy", 100 * kDay},
         {"week", 100 * kDay},
         {"month", 100 * kDay},
         {"quarter", 100 * kDay},
         {"year", kEndless},
         {"isoyear", kEndless}}};
    const auto* const constant = reinterpret_cast<const Const*>(name);
    if (!IsA(name, Const) || constant->constisnull)
        return 0;
    const std::string_view field = TextDatumGetCString(constant->constvalue);
    const auto found =
        std::ranges::find_if(kFields, [&](const auto& each) { return each.first == field; });
    return found != kFields.end() ? found->second : 0;
}

// `place` is that of the column among the arguments.
std::uint64_t longest_for(const FuncExpr* call, int place) {
    switch (call->funcid) {
        case F_DATE_TRUNC_TEXT_TIMESTAMP:
        case F_DATE_TRUNC_TEXT_TIMESTAMPTZ:
        case F_DATE_BIN_INTERVAL_TIMESTAMP_TIMESTAMP:
        case F_DATE_BIN_INTERVAL_TIMESTAMPTZ_TIMESTAMPTZ:
            return place == 1 ? kEndless : 0;
        case F_DATE_TIMESTAMP:
        case F_DATE_TIMESTAMPTZ:
        case F_WIDTH_BUCKET_FLOAT8_FLOAT8_FLOAT8_INT4:
        case F_WIDTH_BUCKET_NUMERIC_NUMERIC_NUMERIC_INT4:
            return place == 0 ? kEndless : 0;
        case F_EXTRACT_TEXT_TIMESTAMP:
        case F_EXTRACT_TEXT_TIMESTAMPTZ:
        case F_DATE_PART_TEXT_TIMESTAMP:
        case F_DATE_PART_TEXT_TIMESTAMPTZ:
            return place == 1 ? longest_for_field(static_cast<Node*>(linitial(call->args))) : 0;
        default:
            return 0;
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

}  // namespace

// Local time runs with the instant only between two changes of the clocks.
bool Steps::has_no_step_back(std::int64_t low, std::int64_t high) const {
    if (static_cast<std::uint64_t>(high) - static_cast<std::uint64_t>(low) > longest)
        return false;
    if (!in_local_time)
        return true;
    if (!IS_VALID_TIMESTAMP(low) || !IS_VALID_TIMESTAMP(high))
        return false;
    const pg_time_t from = timestamptz_to_time_t(low) - 1;
    long offset = 0;
    int is_dst = 0;
    pg_time_t change = 0;
    const int found =
        pg_next_dst_boundary(&from, &offset, &is_dst, &change, &offset, &is_dst, session_timezone);
    return found == 0 || (found == 1 && change > timestamptz_to_time_t(high) + 1);
}

std::optional<Steps> find_steps(const Schema& schema, Expr* expression) {
    if (IsA(expression, RelabelType))
        return find_steps(schema, castNode(RelabelType, expression)->arg);
    const bool is_call = IsA(expression, FuncExpr);
    const List* const arguments = is_call                   ? castNode(FuncExpr, expression)->args
                                  : IsA(expression, OpExpr) ? castNode(OpExpr, expression)->args
                                                            : NIL;
    const int place = arguments != NIL ? only_varying(arguments) : -1;
    if (place < 0)
        return std::nullopt;
    auto* const argument = static_cast<Expr*>(list_nth(arguments, place));
    if (!IsA(argument, Var))
        return find_steps(schema, argument);

    const int column = castNode(Var, argument)->varattno - 1;
    const std::uint64_t longest = is_call ? longest_for(castNode(FuncExpr, expression), place) : 0;
    if (longest == 0 || !schema.column(column).mapping->keeps_order(schema.column(column)))
        return std::nullopt;
    return Steps{expression, column, longest, schema.column(column).value_type == TIMESTAMPTZOID};
}

}  // namespace omega::pg
