#include "pg/expression/calendar.h"

#include <algorithm>
#include <array>

extern "C" {
#include "datatype/timestamp.h"
#include "nodes/primnodes.h"
#include "utils/builtins.h"
}

namespace omega::pg {
namespace {

constexpr std::int64_t kDay = USECS_PER_DAY;

constexpr std::array<CalendarField, 11> kFields = {{
    {"minute", USECS_PER_MINUTE, 60, 30 * USECS_PER_MINUTE},
    {"hour", USECS_PER_HOUR, 24, kDay / 2},
    {"day", kDay, 31, 14 * kDay},
    {"dow", kDay, 7, 3 * kDay},
    {"isodow", kDay, 7, 3 * kDay},
    {"doy", kDay, 366, 100 * kDay},
    {"week", 7 * kDay, 53, 100 * kDay},
    {"month", 30 * kDay, 12, 100 * kDay},
    {"quarter", 91 * kDay, 4, 100 * kDay},
    {"year", 365 * kDay, 0, kEndless},
    {"isoyear", 365 * kDay, 0, kEndless},
}};

}  // namespace

const CalendarField* calendar_field(const Formula& name) RAISES {
    const std::optional<Datum> constant = name.constant();
    if (!constant)
        return nullptr;
    const char* const wanted = TextDatumGetCString(*constant);
    const auto* const found = std::ranges::find_if(kFields, [&](const CalendarField& each) {
        return pg_strcasecmp(each.name.data(), wanted) == 0;
    });
    return found != kFields.end() ? found : nullptr;
}

}  // namespace omega::pg
