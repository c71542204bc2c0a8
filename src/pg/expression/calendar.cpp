#include "pg/expression/calendar.h"

#include <algorithm>
#include <array>
#include <string_view>

extern "C" {
#include "utils/builtins.h"
#include "utils/datetime.h"
}

namespace omega::pg {
namespace {

constexpr std::int64_t kSecond = USECS_PER_SEC;
constexpr std::int64_t kMinute = USECS_PER_MINUTE;
constexpr std::int64_t kHour = USECS_PER_HOUR;
constexpr std::int64_t kDay = USECS_PER_DAY;
constexpr std::int64_t kYear = 365 * kDay;

constexpr auto kFields = std::to_array<CalendarField>({
    {DTK_EPOCH, 1, false},
    {DTK_MICROSEC, 1, true, 60'000'000, 30 * kSecond},
    {DTK_MILLISEC, 1000, true, 60'000, 30 * kSecond},
    {DTK_SECOND, kSecond, true, 60, 30 * kSecond},
    {DTK_MINUTE, kMinute, true, 60, 30 * kMinute},
    {DTK_HOUR, kHour, true, 24, 12 * kHour},
    {DTK_DAY, kDay, true, 31, 14 * kDay},
    {DTK_DOW, kDay, false, 7, 3 * kDay},
    {DTK_ISODOW, kDay, false, 7, 3 * kDay},
    {DTK_DOY, kDay, false, 366, 180 * kDay},
    {DTK_WEEK, 7 * kDay, true, 53, 180 * kDay},
    {DTK_MONTH, 30 * kDay, true, 12, 180 * kDay},
    {DTK_QUARTER, 91 * kDay, true, 4, 180 * kDay},
    {DTK_YEAR, kYear, true},
    {DTK_ISOYEAR, kYear, false},
    {DTK_DECADE, 10 * kYear, true},
    {DTK_CENTURY, 100 * kYear, true},
    {DTK_MILLENNIUM, 1000 * kYear, true},
});

char* in_lower_case(Datum string) RAISES {
    char* const letters = TextDatumGetCString(string);
    for (char* each = letters; *each != '\0'; ++each)
        *each = static_cast<char>(pg_ascii_tolower(static_cast<unsigned char>(*each)));
    return letters;
}

}  // namespace

bool CalendarField::is_epoch() const {
    return code == DTK_EPOCH;
}

// "epoch" and a few others are not among the units, but among the special words of a timestamp's
// input. Those have codes of several kinds, which overlap, and date_trunc() takes none of them.
const CalendarField* calendar_field(Datum name) RAISES {
    char* const word = in_lower_case(name);
    int code = 0;
    int kind = DecodeUnits(0, word, &code);
    const bool is_special = kind == UNKNOWN_FIELD;
    if (is_special)
        kind = DecodeSpecial(0, word, &code);
    const auto* const found = std::ranges::find(kFields, code, &CalendarField::code);
    if (found == kFields.end() || kind != (found->is_epoch() ? RESERV : UNITS))
        return nullptr;
    return is_special && found->truncates ? nullptr : found;
}

// This does not parse the format. A pattern that is only part of another, or of quoted text, makes
// the period shorter than it need be, which does no harm.
std::int64_t period_of_format(Datum format) RAISES {
    const std::string_view text = in_lower_case(format);
    const auto has = [&](std::initializer_list<std::string_view> patterns) {
        return std::ranges::any_of(patterns, [&](std::string_view each) {
            return text.find(each) != std::string_view::npos;
        });
    };
    if (has({"ms", "us", "ff"}))
        return 1;
    if (has({"ss"}))
        return kSecond;
    if (has({"mi"}))
        return kMinute;
    return has({"hh", "am", "pm", "a.m.", "p.m."}) ? kHour : kDay;
}

}  // namespace omega::pg
