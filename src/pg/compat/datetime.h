// Differences between versions in dates, times and intervals.
#pragma once

#include <array>
#include <new>

#include "pg/postgres_api.h"

extern "C" {
#include "catalog/pg_type_d.h"
#include "libpq/pqformat.h"
#include "utils/array.h"
#include "utils/date.h"
#include "utils/datetime.h"
#include "utils/timestamp.h"
#if PG_VERSION_NUM >= 190000
#include "nodes/miscnodes.h"
#endif
}

namespace omega::pg::compat {

// These conversions set *overflow to 1 or -1 if the result would be above or below the range of
// finite values, and otherwise to 0.
#if PG_VERSION_NUM >= 190000
template <typename From, Timestamp (*convert)(From, Node*)>
Timestamp noting_overflow(From value, int* overflow) {
    ErrorSaveContext errors{};
    errors.type = T_ErrorSaveContext;
    const Timestamp result = convert(value, reinterpret_cast<Node*>(&errors));
    const int side = value < 0 ? -1 : 1;
    *overflow = errors.error_occurred ? side : 0;
    return result;
}

inline constexpr auto date_to_timestamp = noting_overflow<DateADT, date2timestamp_safe>;
inline constexpr auto date_to_timestamptz = noting_overflow<DateADT, date2timestamptz_safe>;
inline constexpr auto timestamp_to_timestamptz =
    noting_overflow<Timestamp, timestamp2timestamptz_safe>;
#else
inline constexpr auto date_to_timestamp = date2timestamp_opt_overflow;
inline constexpr auto date_to_timestamptz = date2timestamptz_opt_overflow;
inline constexpr auto timestamp_to_timestamptz = timestamp2timestamptz_opt_overflow;
#endif

// TZ, DTZ or DYNTZ, or else UNKNOWN_FIELD. The word must be in lower case.
inline int kind_of_zone_abbreviation(char* word) RAISES {
    int offset = 0;
    pg_tz* zone = nullptr;
#if PG_VERSION_NUM >= 160000
    int kind = UNKNOWN_FIELD;
    DateTimeErrorExtra error{};
    return DecodeTimezoneAbbrev(0, word, &kind, &offset, &zone, &error) == 0 ? kind : DYNTZ;
#else
    return DecodeTimezoneAbbrev(0, word, &offset, &zone);
#endif
}

// The partial state of sum() or avg() after so many intervals. From 17 on it is private to
// timestamp.c, and counts the infinite ones apart. Only a single interval may be infinite here.
inline NullableDatum partial_state_of_intervals([[maybe_unused]] bool is_average, int64 count,
                                                const Interval& sum) RAISES {
#if PG_VERSION_NUM >= 170000
    if (count == 0)
        return {0, true};
    const bool is_finite = !INTERVAL_NOT_FINITE(&sum);
    StringInfoData bytes;
    pq_begintypsend(&bytes);
    pq_sendint64(&bytes, is_finite ? count : 0);
    pq_sendint64(&bytes, is_finite ? sum.time : 0);
    pq_sendint32(&bytes, is_finite ? sum.day : 0);
    pq_sendint32(&bytes, is_finite ? sum.month : 0);
    pq_sendint64(&bytes, INTERVAL_IS_NOEND(&sum) ? 1 : 0);
    pq_sendint64(&bytes, INTERVAL_IS_NOBEGIN(&sum) ? 1 : 0);
    return {PointerGetDatum(pq_endtypsend(&bytes)), false};
#else
    if (!is_average)
        return {PointerGetDatum(new (palloc(sizeof(Interval))) Interval(sum)), count == 0};
    const Interval counter{.time = count, .day = 0, .month = 0};
    std::array elements{PointerGetDatum(&sum), PointerGetDatum(&counter)};
    return {PointerGetDatum(construct_array(elements.data(), 2, INTERVALOID, sizeof(Interval),
                                            false, TYPALIGN_DOUBLE)),
            false};
#endif
}

}  // namespace omega::pg::compat
