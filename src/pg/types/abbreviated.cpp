// Ordered types with more values than there are codes: numeric, interval, uuid and inet.
//
// Everyday values get a code to themselves, so that even a tie with them needs no recheck.
#include <cstring>

#include "pg/types/scalar.h"

extern "C" {
#include <sys/socket.h>

#include "common/int128.h"
#include "port/pg_bswap.h"
#include "utils/fmgrprotos.h"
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

constexpr Code kBase = 10'000;
constexpr int kFirstFloatingWeight = 3;
constexpr int kLastWeight = 300;
constexpr Code kFixedSteps = 1'000'000'000'000'000'000;
constexpr Code kStepsPerWeight = kBase * kBase * kBase * kBase;

// Twice the number of steps from zero, plus one if the value lies beyond the last whole step.
// Below 10^12 a step is 10^-6, so that a column of prices has a large common factor. From there on
// the steps grow with the value, and keep its four leading base-10,000 digits: 13 to 16 decimal
// ones.
Code numeric_magnitude(const StoredNumeric& number) {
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

// The value of a numeric's code, or the nearest towards zero: digits * 10^exponent.
struct Decimal {
    int64 digits;
    int exponent;
    bool exact;
};

Decimal decimal_of(Code code) {
    const Code magnitude = code < kSignBit ? kSignBit - code : code - kSignBit;
    const int64 sign = code < kSignBit ? -1 : 1;
    const bool whole = magnitude % 2 == 0;
    if (magnitude / 2 < kFixedSteps)
        return {sign * static_cast<int64>(magnitude / 2), -6, whole};
    const Code steps = magnitude / 2 - kFixedSteps;
    // No value has a leading digit of zero.
    const Code digits = std::max(steps % kStepsPerWeight, kStepsPerWeight / kBase);
    return {sign * static_cast<int64>(digits), 4 * static_cast<int>(steps / kStepsPerWeight),
            whole && digits == steps % kStepsPerWeight};
}

// A tilde marks what is only near the values that have the code.
const char* approximately(const char* value, bool exact) {
    return exact ? value : psprintf("~%s", value);
}

const char* show_numeric(Code code) {
    if (code == 0 || code >= kMaxCode - 1)
        return code == 0 ? "-Infinity" : code == kMaxCode ? "NaN" : "Infinity";
    const Decimal decimal = decimal_of(code);
    const char* const scientific =
        psprintf("%llde%d", static_cast<long long>(decimal.digits), decimal.exponent);
    if (decimal.exponent > 4)
        return approximately(scientific, decimal.exact);
    const Datum number = DirectFunctionCall3(numeric_in, CStringGetDatum(scientific),
                                             ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1));
    return approximately(show_value(NUMERICOID, DirectFunctionCall1(numeric_trim_scale, number)),
                         decimal.exact);
}

double measure_numeric(Code code) {
    const Decimal decimal = decimal_of(code);
    const auto digits = static_cast<double>(decimal.digits);
    return decimal.exponent < 0 ? digits / 1e6 : digits * std::pow(10.0, decimal.exponent);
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

const char* show_interval(Code code) {
    const int64 length = integer_of_code(code);
    Interval interval{length % USECS_PER_DAY, static_cast<int32>(length / USECS_PER_DAY), 0};
    return approximately(show_value(INTERVALOID, IntervalPGetDatum(&interval)),
                         code != 0 && code != kMaxCode);
}

// In days.
double measure_interval(Code code) {
    if (code == 0 || code == kMaxCode)
        return code == 0 ? -HUGE_VAL : HUGE_VAL;
    return static_cast<double>(integer_of_code(code)) / USECS_PER_DAY;
}

Abbreviation abbreviate_uuid(Datum value) {
    return {pg_ntoh64(read_unaligned<uint64>(DatumGetUUIDP(value)->data)), false};
}

unsigned int sixteen_bits(Code code, int quarter) {
    return static_cast<uint16>(code >> (48 - 16 * quarter));
}

const char* show_uuid(Code code) {
    return psprintf("%04x%04x-%04x-%04x-...", sixteen_bits(code, 0), sixteen_bits(code, 1),
                    sixteen_bits(code, 2), sixteen_bits(code, 3));
}

constexpr int kLengthBits = 6;
constexpr int kHostBits = 25;

// Addresses sort by family, network, length of the netmask and host. After one bit for the family,
// IPv4 has room for 32, 6 and 25 bits of the others; IPv6 for 63 bits of the network.
Abbreviation abbreviate_inet(Datum value) {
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

// The network alone, which sorts first.
const char* show_inet(Code code) {
    if (code >= kSignBit) {
        const Code network = code << 1;
        return psprintf("~%x:%x:%x:%x::", sixteen_bits(network, 0), sixteen_bits(network, 1),
                        sixteen_bits(network, 2), sixteen_bits(network, 3));
    }
    const auto network = static_cast<uint32>(code >> (kLengthBits + kHostBits));
    const bool one_host = code % (Code{1} << (kLengthBits + kHostBits)) == Code{32} << kHostBits;
    return approximately(psprintf("%u.%u.%u.%u", network >> 24, network >> 16 & 0xFF,
                                  network >> 8 & 0xFF, network & 0xFF),
                         one_host);
}

double measure_code(Code code) {
    return static_cast<double>(code);
}

template <Oid Type, Abbreviation (*Abbreviate)(Datum), const char* (*Show)(Code),
          double (*Measure)(Code) = measure_code>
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
    const char* show(const Column& /*column*/, Code code) const override { return Show(code); }
    double measure(const Column& /*column*/, Code code) const override { return Measure(code); }
};

constexpr AbbreviatedMapping<NUMERICOID, abbreviate_numeric, show_numeric, measure_numeric>
    kNumeric;
constexpr AbbreviatedMapping<INTERVALOID, abbreviate_interval, show_interval, measure_interval>
    kInterval;
constexpr AbbreviatedMapping<UUIDOID, abbreviate_uuid, show_uuid> kUuid;
constexpr AbbreviatedMapping<INETOID, abbreviate_inet, show_inet> kInet;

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
