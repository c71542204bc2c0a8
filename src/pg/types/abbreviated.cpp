// interval and uuid.
#include "pg/types/abbreviated.h"

extern "C" {
#include "common/int128.h"
#include "port/pg_bswap.h"
#include "utils/timestamp.h"
#include "utils/uuid.h"
}

namespace omega::pg {
namespace {

// The length in microseconds, a month being 30 days. Lengths past 292,000 years share the two end
// codes, and so do the infinities of PostgreSQL 17, which have every field at its extreme.
Abbreviation abbreviate_interval(Datum value) {
    const Interval* interval = DatumGetIntervalP(value);
    INT128 length = int64_to_int128(interval->time);
    int128_add_int64_mul_int64(&length, int64{interval->month} * DAYS_PER_MONTH + interval->day,
                               USECS_PER_DAY);
    if (int128_compare(length, int64_to_int128(PG_INT64_MIN)) <= 0)
        return {0, false};
    if (int128_compare(length, int64_to_int128(PG_INT64_MAX)) >= 0)
        return {kMaxCode, false};
    return {code_of_integer(int128_to_int64(length)), true};
}

bool is_exact_interval(Code code) {
    return code != 0 && code != kMaxCode;
}

const char* show_interval(Code code) RAISES {
    const int64 length = integer_of_code(code);
    Interval interval{length % USECS_PER_DAY, static_cast<int32>(length / USECS_PER_DAY), 0};
    return approximately(show_value(INTERVALOID, IntervalPGetDatum(&interval)),
                         is_exact_interval(code));
}

// In days.
double measure_interval(Code code) {
    if (code == 0 || code == kMaxCode)
        return code == 0 ? -HUGE_VAL : HUGE_VAL;
    return static_cast<double>(integer_of_code(code)) / USECS_PER_DAY;
}

// The first `kPrefixBits` of a uuid keep their order. Any bits below those are a hash of all of it,
// which tells apart uuids that differ only near their end.
template <int kPrefixBits, int kHashBits>
class UuidMapping final : public ScalarMapping {
public:
    constexpr UuidMapping() : ScalarMapping({}) {}

    Code code(const Column& /*column*/, Datum value) const override {
        const pg_uuid_t* const uuid = DatumGetUUIDP(value);
        return Prefixed::code(pg_ntoh64(read_unaligned<uint64>(uuid->data)), uuid->data, UUID_LEN);
    }

    bool compares_with(Oid type) const override { return type == UUIDOID; }

    Position locate(const Column& column, Oid /*type*/, Datum argument) const override {
        return Prefixed::position(code(column, argument));
    }

    void match(const Column& column, Operator op, std::span<const Datum> arguments,
               MatchList& matches) const override {
        if (op.strategy != BTEqualStrategyNumber) {
            ScalarMapping::match(column, op, arguments, matches);
            return;
        }
        for (const Datum argument : arguments) {
            const Code own = code(column, argument);
            matches.add_maybe({own, own});
        }
    }

    Tie tie(Code code) const override { return {code & ~Prefixed::kHashMask, false}; }

    const char* show(const Column& /*column*/, Code code) const RAISES override {
        const Code prefix = Prefixed::prefix(code);
        return psprintf("%04x%04x-%04x-%04x-...", sixteen_bits(prefix, 0), sixteen_bits(prefix, 1),
                        sixteen_bits(prefix, 2), sixteen_bits(prefix, 3));
    }

    double measure(const Column& /*column*/, Code code) const RAISES override {
        return static_cast<double>(code);
    }

private:
    using Prefixed = PrefixedCode<kPrefixBits, kHashBits>;
};

constexpr AbbreviatedMapping<INTERVALOID, abbreviate_interval, is_exact_interval, show_interval,
                             measure_interval>
    kInterval;
constexpr UuidMapping<64, 0> kUuid;
constexpr UuidMapping<43, 20> kHashedUuid;

}  // namespace

const ScalarMapping* hashed_uuid_mapping() {
    return &kHashedUuid;
}

const ScalarMapping* abbreviated_mapping(Oid type) {
    switch (type) {
        case NUMERICOID:
            return plain_numeric_mapping();
        case INTERVALOID:
            return &kInterval;
        case UUIDOID:
            return &kUuid;
        case INETOID:
            return plain_inet_mapping();
        default:
            return nullptr;
    }
}

}  // namespace omega::pg

OMEGA_MAPPING_FUNCTION(abbreviated, abbreviated_mapping)
