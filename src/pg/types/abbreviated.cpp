// Ordered types with more values than there are codes: numeric, interval, uuid and inet.
//
// Everyday values get a code to themselves, so that even a tie with them needs no recheck.
#include <cstring>

#include "pg/types/scalar.h"

extern "C" {
#include <sys/socket.h>

#include "common/int128.h"
#include "port/pg_bswap.h"
#include "utils/inet.h"
#include "utils/timestamp.h"
#include "utils/uuid.h"
}

namespace omega::pg {
namespace {

struct Abbreviation {
    Code code;
    bool exact;  // every value with this code is equal
};

template <typename T>
T read_unaligned(const void* bytes) {
    T value;
    std::memcpy(&value, bytes, sizeof value);
    return value;
}

// A numeric as it is stored: a sign, and digits in base 10000 of which the first counts
// 10000^weight and the last is not zero. numeric.c keeps the layout to itself, but pg_upgrade
// fixes it.
class StoredNumeric {
public:
    explicit StoredNumeric(const varlena* stored)
        : digits_(VARDATA_ANY(stored)),
          end_(digits_ + VARSIZE_ANY_EXHDR(stored)),
          header_(take_word()) {
        if (is_short())
            weight_ = (header_ & kShortWeight) - (header_ & kShortWeightSign);
        else if (is_finite())
            weight_ = static_cast<int16>(take_word());
    }

    bool is_finite() const { return (header_ & kForm) != kSpecialForm; }
    bool is_nan() const { return header_ == kSpecialForm; }
    bool is_negative() const {
        return (header_ & ((header_ & kShortForm) != 0 ? kCompactSign : kLongSign)) != 0;
    }
    int weight() const { return weight_; }
    // The digit that counts 10000^weight.
    Code digit(int weight) const {
        const std::ptrdiff_t index = weight_ - weight;
        return index >= 0 && index < count() ? read_unaligned<uint16>(digits_ + 2 * index) : 0;
    }
    bool has_digits_below(int weight) const {
        return count() > 0 && weight_ - count() + 1 < weight;
    }

private:
    static constexpr int kForm = 0xC000;
    static constexpr int kShortForm = 0x8000;
    static constexpr int kSpecialForm = 0xC000;
    static constexpr int kLongSign = 0x4000;
    static constexpr int kCompactSign = 0x2000;  // in the short and the special form
    static constexpr int kShortWeightSign = 0x0040;
    static constexpr int kShortWeight = 0x003F;

    bool is_short() const { return (header_ & kForm) == kShortForm; }
    std::ptrdiff_t count() const { return (end_ - digits_) / 2; }
    uint16 take_word() {
        digits_ += sizeof(uint16);
        return read_unaligned<uint16>(digits_ - sizeof(uint16));
    }

    const char* digits_;
    const char* end_;
    int header_;
    int weight_ = 0;
};

// Twice the number of steps from zero, plus one if the value lies beyond the last whole step.
// Below 10^12 a step is 10^-6, so that a column of prices has a large common factor. From there on
// the steps grow with the value, and keep its four leading digits: 13 to 16 decimal places.
Code numeric_magnitude(const StoredNumeric& number) {
    constexpr Code kBase = 10'000;
    constexpr int kFirstFloatingWeight = 3;
    constexpr int kLastWeight = 300;
    constexpr Code kFixedSteps = 1'000'000'000'000'000'000;
    constexpr Code kStepsPerWeight = kBase * kBase * kBase * kBase;
    const auto four_digits_from = [&](int weight) {
        Code digits = 0;
        for (int i = 0; i < 4; ++i)
            digits = digits * kBase + number.digit(weight - i);
        return digits;
    };

    const int weight = number.weight();
    if (weight < kFirstFloatingWeight) {
        const Code last = number.digit(-2);
        const bool beyond = last % 100 != 0 || number.has_digits_below(-2);
        return 2 * (four_digits_from(2) * 100 + last / 100) + (beyond ? 1 : 0);
    }
    const Code weights = std::min(weight, kLastWeight + 1) - kFirstFloatingWeight;
    const Code steps = kFixedSteps + weights * kStepsPerWeight;
    if (weight > kLastWeight)
        return 2 * steps + 1;
    return 2 * (steps + four_digits_from(weight)) + (number.has_digits_below(weight - 3) ? 1 : 0);
}

Abbreviation abbreviate_numeric(Datum value) {
    const StoredNumeric number(detoast_packed(value));
    if (number.is_nan())
        return {kMaxCode, true};
    if (!number.is_finite())
        return {number.is_negative() ? 0 : kMaxCode - 1, true};
    const Code magnitude = numeric_magnitude(number);
    return {number.is_negative() ? kSignBit - magnitude : kSignBit + magnitude, magnitude % 2 == 0};
}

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

Abbreviation abbreviate_uuid(Datum value) {
    return {pg_ntoh64(read_unaligned<uint64>(DatumGetUUIDP(value)->data)), false};
}

// Addresses sort by family, network, length of the netmask and host. After one bit for the family,
// IPv4 has room for 32, 6 and 25 bits of the others; IPv6 for 63 bits of the network.
Abbreviation abbreviate_inet(Datum value) {
    constexpr int kLengthBits = 6;
    constexpr int kHostBits = 25;
    const auto* address = reinterpret_cast<const inet_struct*>(VARDATA_ANY(detoast_packed(value)));
    const int length = address->bits;

    if (address->family != PGSQL_AF_INET) {
        const Code netmask = length >= 64 ? kMaxCode : ~(kMaxCode >> length);
        const Code network = pg_ntoh64(read_unaligned<uint64>(address->ipaddr)) & netmask;
        return {kSignBit | network >> 1, false};
    }
    const Code bits = pg_ntoh32(read_unaligned<uint32>(address->ipaddr));
    const Code host = bits & (Code{PG_UINT32_MAX} >> length);
    const int dropped = std::max(0, 32 - length - kHostBits);
    return {((bits - host) << kLengthBits | length) << kHostBits | host >> dropped, dropped == 0};
}

template <Oid Type, Abbreviation (*Abbreviate)(Datum)>
class AbbreviatedMapping final : public ScalarMapping {
public:
    constexpr AbbreviatedMapping() : ScalarMapping({}) {}

    Code code(const Column& /*column*/, Datum value) const override {
        return Abbreviate(value).code;
    }
    bool compares_with(Oid type) const override { return type == Type; }
    Position locate(const Column& /*column*/, Oid /*type*/, Datum argument) const override {
        const Abbreviation abbreviation = Abbreviate(argument);
        return Position::at(abbreviation.code, abbreviation.exact);
    }
};

constexpr AbbreviatedMapping<NUMERICOID, abbreviate_numeric> kNumeric;
constexpr AbbreviatedMapping<INTERVALOID, abbreviate_interval> kInterval;
constexpr AbbreviatedMapping<UUIDOID, abbreviate_uuid> kUuid;
constexpr AbbreviatedMapping<INETOID, abbreviate_inet> kInet;

}  // namespace

const ScalarMapping* abbreviated_mapping(Oid type) {
    switch (type) {
        case NUMERICOID:
            return &kNumeric;
        case INTERVALOID:
            return &kInterval;
        case UUIDOID:
            return &kUuid;
        case INETOID:
            return &kInet;
        default:
            return nullptr;
    }
}

}  // namespace omega::pg

OMEGA_MAPPING_FUNCTION(abbreviated, abbreviated_mapping)
