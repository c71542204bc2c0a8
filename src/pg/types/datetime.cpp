// date, timestamp and timestamptz, each compared with all three.
//
// As in PostgreSQL's own comparisons, the value that says less is converted: a date to its
// midnight, a local time to an instant in the session's time zone.
#include "pg/types/integer.h"

#include "pg/compat.h"

extern "C" {
#include "pgtime.h"
#include "utils/date.h"
#include "utils/timestamp.h"
}

namespace omega::pg {
namespace {

// The local times that may stand for an argument. Those outside surely compare as they lie.
struct LocalTimes {
    Timestamp first;
    Timestamp last;
    bool exact;
};

// A local time near a change of offset can denote a later instant than its successor does, so an
// instant has no single place among local times. It lies between its readings under the least and
// the greatest offset in force around it.
LocalTimes local_times_of(TimestampTz instant) {
    // An offset is less than eight days. So only local times that near can compare either way, and
    // each of them takes an offset that is in force that near to itself.
    constexpr pg_time_t kReach = pg_time_t{16} * SECS_PER_DAY;
    constexpr pg_time_t kEpoch = pg_time_t{POSTGRES_EPOCH_JDATE - UNIX_EPOCH_JDATE} * SECS_PER_DAY;
    const pg_time_t middle = instant / USECS_PER_SEC + kEpoch;

    long least = LONG_MAX;
    long greatest = LONG_MIN;
    for (pg_time_t time = middle - kReach; time <= middle + kReach;) {
        long offset = 0;
        long next_offset = 0;
        int is_dst = 0;
        pg_time_t change = 0;
        const int found = pg_next_dst_boundary(&time, &offset, &is_dst, &change, &next_offset,
                                               &is_dst, session_timezone);
        least = std::min(least, offset);
        greatest = std::max(greatest, offset);
        if (found != 1)
            break;
        time = change;
    }

    const Timestamp first = instant + least * USECS_PER_SEC;
    const Timestamp last = instant + greatest * USECS_PER_SEC;
    // A date past the last timestamp is above every finite instant, whatever the offset.
    if (last >= END_TIMESTAMP)
        return {std::min(first, END_TIMESTAMP - 1), last, false};
    return {first, last, first == last};
}

LocalTimes local_times_of(Oid type, Timestamp argument) {
    if (type == TIMESTAMPOID || TIMESTAMP_NOT_FINITE(argument))
        return {argument, argument, true};
    return local_times_of(argument);
}

// `convert` reports a result beyond the finite timestamps, which is still short of infinity.
template <typename Argument>
Position converted_position(Timestamp (*convert)(Argument, int*), Argument argument) {
    int overflow = 0;
    const Timestamp converted = pg_call([&] { return convert(argument, &overflow); });
    if (overflow == 0)
        return Position::at(code_of_integer(converted));
    return Position::after(code_of_integer(overflow > 0 ? DT_NOEND - 1 : DT_NOBEGIN));
}

template <typename Integer>
class DatetimeMapping : public IntegerMapping<Integer> {
public:
    using IntegerMapping<Integer>::IntegerMapping;

    bool compares_with(Oid type) const final {
        return type == DATEOID || type == TIMESTAMPOID || type == TIMESTAMPTZOID;
    }

    // In days.
    double measure(const Column& column, Code code) const RAISES final {
        if (!kFinite.contains(code))
            return code < kFinite.low ? -HUGE_VAL : HUGE_VAL;
        return IntegerMapping<Integer>::measure(column, code) / (kIsDate ? 1 : USECS_PER_DAY);
    }

private:
    static constexpr bool kIsDate = std::is_same_v<Integer, DateADT>;
    static constexpr CodeInterval kFinite{
        code_of_integer(kIsDate ? DATETIME_MIN_JULIAN - POSTGRES_EPOCH_JDATE : MIN_TIMESTAMP),
        code_of_integer(kIsDate ? DATE_END_JULIAN - POSTGRES_EPOCH_JDATE : END_TIMESTAMP) - 1};

    // The infinities are the least and the greatest integer.
    Code nearest_valid(Code code) const final {
        if (kFinite.contains(code))
            return code;
        return IntegerMapping<Integer>::nearest_valid(code < kSignBit ? 0 : kMaxCode);
    }
};

class DateMapping final : public DatetimeMapping<DateADT> {
public:
    constexpr DateMapping() : DatetimeMapping(DATEOID) {}

    Position locate(const Column& column, Oid type, Datum argument) const override {
        if (type == DATEOID)
            return Position::at(code(column, argument));
        const Timestamp timestamp = DatumGetTimestamp(argument);
        if (TIMESTAMP_NOT_FINITE(timestamp))
            return Position::at(code_of_integer(timestamp < 0 ? DATEVAL_NOBEGIN : DATEVAL_NOEND));
        const LocalTimes times = local_times_of(type, timestamp);
        return {day_code(times.first - 1) + 1, day_code(times.last), times.exact};
    }

private:
    static Code day_code(Timestamp time) {
        return code_of_integer(time / USECS_PER_DAY - (time % USECS_PER_DAY < 0 ? 1 : 0));
    }
};

class TimestampMapping final : public DatetimeMapping<Timestamp> {
public:
    constexpr TimestampMapping() : DatetimeMapping(TIMESTAMPOID) {}

    Position locate(const Column& /*column*/, Oid type, Datum argument) const override {
        if (type == DATEOID)
            return converted_position(compat::date_to_timestamp, DatumGetDateADT(argument));
        const LocalTimes times = local_times_of(type, DatumGetTimestamp(argument));
        return {code_of_integer(times.first), code_of_integer(times.last), times.exact};
    }
};

class TimestampTzMapping final : public DatetimeMapping<TimestampTz> {
public:
    constexpr TimestampTzMapping() : DatetimeMapping(TIMESTAMPTZOID) {}

    Position locate(const Column& column, Oid type, Datum argument) const override {
        if (type == DATEOID)
            return converted_position(compat::date_to_timestamptz, DatumGetDateADT(argument));
        if (type == TIMESTAMPOID) {
            return converted_position(compat::timestamp_to_timestamptz,
                                      DatumGetTimestamp(argument));
        }
        return Position::at(code(column, argument));
    }
};

constexpr DateMapping kDate;
constexpr TimestampMapping kTimestamp;
constexpr TimestampTzMapping kTimestampTz;

}  // namespace

const ScalarMapping* datetime_mapping(Oid type) {
    switch (type) {
        case DATEOID:
            return &kDate;
        case TIMESTAMPOID:
            return &kTimestamp;
        case TIMESTAMPTZOID:
            return &kTimestampTz;
        default:
            return nullptr;
    }
}

}  // namespace omega::pg

OMEGA_MAPPING_FUNCTION(datetime, datetime_mapping)
