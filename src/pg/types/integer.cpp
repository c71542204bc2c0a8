// Integers, and the types that are an integer under another name.
#include "pg/types/integer.h"

extern "C" {
#include "access/htup_details.h"
#include "catalog/pg_enum.h"
#include "datatype/timestamp.h"
#include "utils/catcache.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
}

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

class TimeMapping final : public IntegerMapping<int64> {
public:
    constexpr TimeMapping() : IntegerMapping(TIMEOID) {}

    double measure(const Column& column, Code code) const RAISES override {
        return IntegerMapping::measure(column, code) / USECS_PER_HOUR;
    }

private:
    Code nearest_valid(Code code) const override {
        return std::clamp(code, code_of_integer(0), code_of_integer(USECS_PER_DAY));
    }
};

// A label keeps its OID for good, across pg_upgrade too, but OIDs are not in the labels' order.
class EnumMapping final : public IntegerMapping<Oid> {
public:
    constexpr EnumMapping() : IntegerMapping(ANYENUMOID, /*ordered=*/false) {}

    bool prunes(Operator /*op*/) const override { return true; }

    void match(const Column& column, Operator op, std::span<const Datum> arguments,
               MatchList& matches) const override {
        if (op.strategy == BTEqualStrategyNumber) {
            IntegerMapping::match(column, op, arguments, matches);
            return;
        }
        const std::span<const Oid> labels =
            pg_call([&] { return labels_in_order(column.value_type); });
        Vector<char> wanted(labels.size());
        for (const Datum argument : arguments) {
            const auto place = static_cast<Code>(
                std::ranges::find(labels, DatumGetObjectId(argument)) - labels.begin());
            const CodeInterval places = Position::at(place).matches(comparison_of(op)).sure;
            for (Code each = places.low; each <= places.high && each < labels.size(); ++each)
                wanted[each] = 1;
        }
        for (std::size_t place = 0; place < labels.size(); ++place) {
            if (const Code label = code_of_integer(labels[place]); wanted[place] != 0)
                matches.add_sure({label, label});
        }
    }

    const char* show(const Column& column, Code code) const RAISES override {
        const Datum oid = value(column, nearest_valid(code));
        const Oid type = GetSysCacheOid1(ENUMOID, Anum_pg_enum_enumtypid, oid);
        return type == column.value_type ? show_value(type, oid)
                                         : psprintf("OID %u", DatumGetObjectId(oid));
    }
};

constexpr SignedMapping<int16> kInt2(INT2OID);
constexpr SignedMapping<int32> kInt4(INT4OID);
constexpr SignedMapping<int64> kInt8(INT8OID);
constexpr IntegerMapping<Oid> kOid(OIDOID);
constexpr IntegerMapping<bool> kBool(BOOLOID);
constexpr IntegerMapping<int64> kMoney(MONEYOID);
constexpr TimeMapping kTime;
constexpr EnumMapping kEnum;

}  // namespace

// Another connection may have added a label, and rows that have it, since this one took its locks.
std::span<const Oid> labels_in_order(Oid type) RAISES {
    AcceptInvalidationMessages();
    CatCList* const list = SearchSysCacheList1(ENUMTYPOIDNAME, ObjectIdGetDatum(type));
    const std::span labels(static_cast<Form_pg_enum*>(palloc(list->n_members * sizeof(void*))),
                           list->n_members);
    for (int i = 0; i < list->n_members; ++i)
        labels[i] = reinterpret_cast<Form_pg_enum>(GETSTRUCT(&list->members[i]->tuple));
    std::ranges::sort(labels, {}, &FormData_pg_enum::enumsortorder);
    const std::span oids(static_cast<Oid*>(palloc(labels.size() * sizeof(Oid))), labels.size());
    std::ranges::transform(labels, oids.begin(), &FormData_pg_enum::oid);
    ReleaseCatCacheList(list);
    return oids;
}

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
