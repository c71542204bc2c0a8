// Integers, and the types that are an integer under another name.
#include "pg/types/integer.h"

namespace omega::pg {
namespace {

// All three widths share one scale of codes, so an argument needs no range check.
template <typename Integer>
class SignedMapping final : public IntegerMapping<Integer> {
public:
    using IntegerMapping<Integer>::IntegerMapping;

    bool compares_with(Oid type) const override {
        return type == INT2OID || type == INT4OID || type == INT8OID;
    }
    Position locate(const Column& /*column*/, Oid type, Datum argument) const override {
        if (type == INT8OID)
            return Position::at(code_of_integer(DatumGetInt64(argument)));
        return Position::at(
            code_of_integer(type == INT4OID ? DatumGetInt32(argument) : DatumGetInt16(argument)));
    }
};

constexpr SignedMapping<int16> kInt2(INT2OID);
constexpr SignedMapping<int32> kInt4(INT4OID);
constexpr SignedMapping<int64> kInt8(INT8OID);
constexpr IntegerMapping<Oid> kOid(OIDOID);
constexpr IntegerMapping<bool> kBool(BOOLOID);
constexpr IntegerMapping<int64> kMoney(MONEYOID);
constexpr IntegerMapping<int64> kTime(TIMEOID);
// A label keeps its OID for good, across pg_upgrade too, but OIDs are not in the labels' order.
constexpr IntegerMapping<Oid> kEnum(ANYENUMOID, /*ordered=*/false);

}  // namespace

const ScalarMapping* integer_mapping(Oid type) {
    switch (type) {
        case INT2OID:
            return &kInt2;
        case INT4OID:
            return &kInt4;
        case INT8OID:
            return &kInt8;
        case OIDOID:
            return &kOid;
        case BOOLOID:
            return &kBool;
        case MONEYOID:
            return &kMoney;
        case TIMEOID:
            return &kTime;
        case ANYENUMOID:
            return &kEnum;
        default:
            return nullptr;
    }
}

}  // namespace omega::pg

OMEGA_MAPPING_FUNCTION(integer, integer_mapping)
