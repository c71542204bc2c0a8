// Where a time zone keeps order: between its transitions, in either direction.
//
// When the clocks go back, a later instant has an earlier local time. When they go forward, the
// local time 02:30 that never came is read as 03:30, and so as a later instant than 03:00.
#pragma once

#include <cstdint>
#include <optional>

#include "pg/postgres_api.h"

extern "C" {
#include "datatype/timestamp.h"
#include "pgtime.h"
}

namespace omega::pg {

class Zone {
public:
    // No two offsets of a zone differ by more than this.
    static constexpr std::int64_t kWidestJump = 32 * USECS_PER_HOUR;

    // One whose offset never changes.
    Zone() = default;

    // These give nothing for a zone that is unknown, or unlike any on earth, as one in POSIX's
    // notation can be. A name is looked up as AT TIME ZONE does it.
    static std::optional<Zone> of_session();
    static std::optional<Zone> named(Datum name) RAISES;

    // Whether the clocks do not change from one instant to the other.
    bool is_steady(TimestampTz low, TimestampTz high) const;

    // Whether the local times from one to the other stand for instants in the same order.
    bool keeps_order_of_local_times(Timestamp low, Timestamp high) const;

    // Only for the session's zone.
    Timestamp local_time(TimestampTz instant) const;

private:
    // Offsets are how far local time is ahead, in microseconds.
    struct Transition {
        TimestampTz at;  // DT_NOEND if there is none
        std::int64_t offset_before;
        std::int64_t offset_after;
    };

    explicit Zone(const pg_tz* rules) : rules_(rules) {}
    static std::optional<Zone> if_earthly(const pg_tz* rules);

    Transition first_after(TimestampTz instant) const;

    const pg_tz* rules_ = nullptr;  // PostgreSQL frees none that it has loaded
};

}  // namespace omega::pg
