#include "pg/expression/zone.h"

#include <cstdlib>

#include "pg/compat.h"

extern "C" {
#include "parser/scansup.h"
#include "utils/builtins.h"
#include "utils/datetime.h"
}

namespace omega::pg {

Zone::Transition Zone::first_after(TimestampTz instant) const {
    constexpr pg_time_t kEpoch = pg_time_t{POSTGRES_EPOCH_JDATE - UNIX_EPOCH_JDATE} * SECS_PER_DAY;
    if (rules_ == nullptr)
        return {DT_NOEND, 0, 0};
    const pg_time_t second =
        instant / USECS_PER_SEC - (instant % USECS_PER_SEC < 0 ? 1 : 0) + kEpoch;
    long before = 0;
    long after = 0;
    int is_dst = 0;
    pg_time_t at = 0;
    const int found = pg_next_dst_boundary(&second, &before, &is_dst, &at, &after, &is_dst, rules_);
    if (found < 0)  // which PostgreSQL says cannot happen; nothing is steady then
        return {instant, 0, kWidestJump};
    if (found == 0)
        return {DT_NOEND, before * USECS_PER_SEC, before * USECS_PER_SEC};
    return {(at - kEpoch) * USECS_PER_SEC, before * USECS_PER_SEC, after * USECS_PER_SEC};
}

// All offsets in the time zone database are within 16 hours of UTC, and none has jumped by more
// than a day. A zone in POSIX's notation may have any two offsets, but it has the same two every
// year.
std::optional<Zone> Zone::if_earthly(const pg_tz* rules) {
    constexpr TimestampTz kFarFuture = 200 * 365 * USECS_PER_DAY;
    const Zone zone(rules);
    const Transition next = zone.first_after(kFarFuture);
    const bool is_earthly = std::abs(next.offset_before) <= kWidestJump / 2 &&
                            std::abs(next.offset_after) <= kWidestJump / 2 &&
                            std::abs(next.offset_after - next.offset_before) <= 2 * USECS_PER_HOUR;
    return is_earthly ? std::optional(zone) : std::nullopt;
}

std::optional<Zone> Zone::of_session() {
    return if_earthly(session_timezone);
}

// An abbreviation whose meaning has changed over time, as MSK's has, follows rules of its own.
std::optional<Zone> Zone::named(Datum name) RAISES {
    std::array<char, TZ_STRLEN_MAX + 1> spelling{};
    text_to_cstring_buffer(DatumGetTextPP(name), spelling.data(), spelling.size());
    const int kind = compat::kind_of_zone_abbreviation(downcase_truncate_identifier(
        spelling.data(), static_cast<int>(strlen(spelling.data())), false));
    if (kind == TZ || kind == DTZ)
        return Zone();
    pg_tz* const rules = kind == UNKNOWN_FIELD ? pg_tzset(spelling.data()) : nullptr;
    return rules != nullptr && pg_tz_acceptable(rules) ? if_earthly(rules) : std::nullopt;
}

bool Zone::is_steady(TimestampTz low, TimestampTz high) const {
    return first_after(low).at > high;
}

// PostgreSQL reads a local time by the offset after a transition from the first local time that the
// clocks showed after it. It takes transitions to be two days apart.
bool Zone::keeps_order_of_local_times(Timestamp low, Timestamp high) const {
    constexpr std::int64_t kReach = 2 * USECS_PER_DAY;
    const Transition next = first_after(low - kReach);
    if (next.at > high + kReach)
        return true;
    const Timestamp first_local_time = next.at + next.offset_after;
    return is_steady(next.at, high + kReach) &&
           (next.offset_after <= next.offset_before || first_local_time <= low ||
            first_local_time > high);
}

Timestamp Zone::local_time(TimestampTz instant) const {
    return instant + first_after(instant).offset_before;
}

}  // namespace omega::pg
