// Small ordered types whose values fit a code: "char", pg_lsn, xid8, oid8, tid, macaddr, macaddr8
// and timetz. Their classes are in the extension omega_am_types.
#include "pg/compat.h"
#include "pg/tid.h"
#include "pg/types/abbreviated.h"

extern "C" {
#include "utils/date.h"
}

namespace omega::pg {
namespace {

class PackedMapping : public ScalarMapping {
public:
    constexpr explicit PackedMapping(Oid type, bool marks_inexact = false)
        : ScalarMapping({.returnable = true, .marks_inexact = marks_inexact}), type_(type) {}

    bool compares_with(Oid type) const final { return type == type_; }

    Position locate(const Column& column, Oid /*type*/, Datum argument) const final {
        return Position::at(code(column, argument), is_exact(column, argument));
    }

    const char* show(const Column& column, Code code) const RAISES final {
        return show_value(type_, cpp_call(nullptr, [&] { return value(column, code); }));
    }

    double measure(const Column& /*column*/, Code code) const RAISES final {
        return static_cast<double>(code);
    }

private:
    Oid type_;
};

// Passed by value, and compared without a sign.
template <typename Unsigned>
class UnsignedMapping final : public PackedMapping {
public:
    using PackedMapping::PackedMapping;

    Code code(const Column& /*column*/, Datum value) const override {
        return static_cast<Unsigned>(value);
    }
    Datum value(const Column& /*column*/, Code code) const override {
        return sizeof(Unsigned) == 1 ? CharGetDatum(static_cast<char>(code)) : UInt64GetDatum(code);
    }
};

// Compared byte by byte.
template <int kBytes>
class BytesMapping final : public PackedMapping {
public:
    using PackedMapping::PackedMapping;

    Code code(const Column& /*column*/, Datum value) const override {
        Code code = 0;
        for (const uint8 byte :
             std::span(reinterpret_cast<const uint8*>(DatumGetPointer(value)), kBytes))
            code = code << 8 | byte;
        return code;
    }

    Datum value(const Column& /*column*/, Code code) const override {
        auto* const bytes = static_cast<uint8*>(host_allocate(kBytes));
        for (int i = kBytes - 1; i >= 0; --i, code >>= 8)
            bytes[i] = static_cast<uint8>(code);
        return PointerGetDatum(bytes);
    }
};

class TidMapping final : public PackedMapping {
public:
    constexpr TidMapping() : PackedMapping(TIDOID) {}

    Code code(const Column& /*column*/, Datum value) const override {
        const auto* const tid = reinterpret_cast<ItemPointer>(DatumGetPointer(value));
        return make_tid(ItemPointerGetBlockNumberNoCheck(tid),
                        ItemPointerGetOffsetNumberNoCheck(tid));
    }

    Datum value(const Column& /*column*/, Code code) const override {
        return PointerGetDatum(new (host_allocate(sizeof(ItemPointerData)))
                                   ItemPointerData(item_pointer_of(code)));
    }
};

// The time in UTC, and then the zone, as the type sorts. AT TIME ZONE can make an offset of any
// size, and one of more than 36 hours is not exact.
class TimeTzMapping final : public PackedMapping {
public:
    constexpr TimeTzMapping() : PackedMapping(TIMETZOID, true) {}

    Code code(const Column& /*column*/, Datum value) const override {
        const TimeTzADT& time = *DatumGetTimeTzADTP(value);
        const int64 instant = time.time + time.zone * USECS_PER_SEC;
        if (std::abs(instant) >= kFarthestInstant)
            return instant < 0 ? 0 : kMaxCode;
        return code_of_integer(instant * (2 * kFarthestZone + 2) + kFarthestZone +
                               std::clamp<int64>(time.zone, -kFarthestZone, kFarthestZone));
    }

    bool is_exact(const Column& /*column*/, Datum value) const override {
        return std::abs(int64{DatumGetTimeTzADTP(value)->zone}) < kFarthestZone;
    }

    Datum value(const Column& /*column*/, Code code) const override {
        const auto zone =
            static_cast<int32>(static_cast<int64>(code % (2 * kFarthestZone + 2)) - kFarthestZone);
        const int64 time = (integer_of_code(code) >> kZoneBits) - zone * USECS_PER_SEC;
        const auto* const result = new (host_allocate(sizeof(TimeTzADT)))
            TimeTzADT{std::clamp<int64>(time, 0, USECS_PER_DAY), zone};
        return PointerGetDatum(result);
    }

private:
    static constexpr int kZoneBits = 18;
    static constexpr int64 kFarthestZone = (int64{1} << (kZoneBits - 1)) - 1;
    static constexpr int64 kFarthestInstant = (int64{1} << (63 - kZoneBits)) - 1;
};

constexpr UnsignedMapping<uint8> kChar(CHAROID);
constexpr UnsignedMapping<uint64> kLsn(PG_LSNOID);
constexpr UnsignedMapping<uint64> kXid8(XID8OID);
constexpr UnsignedMapping<uint64> kOid8(compat::kOid8Type);
constexpr BytesMapping<6> kMacaddr(MACADDROID);
constexpr BytesMapping<8> kMacaddr8(MACADDR8OID);
constexpr TidMapping kTid;
constexpr TimeTzMapping kTimeTz;

}  // namespace

const ScalarMapping* packed_mapping(Oid type) {
    const std::array<const ScalarMapping*, 8> all = {&kChar,    &kLsn,      &kXid8, &kOid8,
                                                     &kMacaddr, &kMacaddr8, &kTid,  &kTimeTz};
    const auto found = std::ranges::find_if(
        all, [&](const ScalarMapping* each) { return each->compares_with(type); });
    return found != all.end() ? *found : nullptr;
}

}  // namespace omega::pg

OMEGA_MAPPING_FUNCTION(packed, packed_mapping)
