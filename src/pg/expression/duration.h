// Intervals as numbers of microseconds, for arrays.
#pragma once

#include <optional>

#include "pg/postgres_api.h"

extern "C" {
#include "datatype/timestamp.h"
}

namespace omega::pg {

// The interval that subtracting two timestamps gives: whole days, and the rest as time.
inline Interval interval_of(std::int64_t microseconds) {
    return {.time = microseconds % USECS_PER_DAY,
            .day = static_cast<int32>(microseconds / USECS_PER_DAY),
            .month = 0};
}

// The length by which intervals are compared, in which a month has 30 days. Nothing if it does not
// fit, as that of an infinite one does not.
inline std::optional<std::int64_t> length_of(const Interval& interval) {
    const std::int64_t days = std::int64_t{interval.month} * DAYS_PER_MONTH + interval.day;
    std::int64_t length = 0;
    if (__builtin_mul_overflow(days, USECS_PER_DAY, &length) ||
        __builtin_add_overflow(length, interval.time, &length))
        return std::nullopt;
    return length;
}

// The same, but only if interval_of() gives the very interval back.
inline std::optional<std::int64_t> duration_of(const Interval& interval) {
    const std::optional<std::int64_t> length = length_of(interval);
    return length && interval.month == 0 && interval_of(*length).day == interval.day ? length
                                                                                     : std::nullopt;
}

}  // namespace omega::pg
