// A mapping: how the values of one type become codes, and its operators conditions on codes.
#pragma once

#include <memory>
#include <span>

#include "core/key/metric.h"
#include "core/key/predicate.h"
#include "pg/boundary.h"
#include "pg/compat.h"

extern "C" {
#include "access/stratnum.h"
#include "catalog/pg_type_d.h"
}

struct TypeCacheEntry;

namespace omega::pg {

class Dictionary;
class Mapping;
class ScalarMapping;
class SetColumn;

// The types whose values are also stored as sets of elements.
enum class SetKind : std::uint8_t { None, Array, Json, Words };

// What a mapping knows about one column of an index.
struct Column {
    const Mapping* mapping = nullptr;
    Oid type = InvalidOid;  // of the operator class, so perhaps polymorphic
    Oid family = InvalidOid;
    Oid collation = InvalidOid;
    int number = 0;  // in the index, from zero
    int first_dimension = 0;
    int dimensions = 0;
    bool returnable = false;

    bool deterministic = true;    // strings: only the same bytes are equal
    Oid value_type = InvalidOid;  // never polymorphic, nor a domain
    int32 typmod = -1;
    int16 length = 0;
    bool by_value = false;
    char alignment = 0;  // set only for the elements of a set
    bool is_expression = false;

    // A scalar whose entry has its mark set cannot be decoded, and is read from its row.
    bool marks_inexact = false;
    int scale = 0;  // numeric: the decimals that its codes count in

    // It cannot be decoded, but its codes settle its operators for all ordinary values.
    bool seldom_doubts = false;

    // A column with a dictionary. The mapping is then dictionary_mapping().
    const ScalarMapping* fallback = nullptr;  // for the values that are not in it
    Dictionary* dictionary = nullptr;         // set only in the Schema of an OpenIndex
    // A column whose entries have lists of elements. The second is set only where `dictionary` is.
    SetKind set = SetKind::None;
    SetColumn* sets = nullptr;
    SetKind possible_set = SetKind::None;  // what a tree of the current format makes of it
    // Classes written in SQL. It belongs to the index, and lasts as long as that is open.
    FmgrInfo* code_function = nullptr;

    // Ranges.
    TypeCacheEntry* range_type = nullptr;          // the type cache frees no entry
    const ScalarMapping* bound_mapping = nullptr;  // null if no mapping has the range's order
    Oid bound_type = InvalidOid;
    bool half_open = false;  // finite bounds always have the form [a, b)
};

// The strategies of scalars beyond B-tree's five. The SQL scripts give operators these numbers.
enum ScalarStrategy : StrategyNumber {
    kNotEqual = 6,
    kLike = 7,
    kLikeAnyCase = 8,
    kRegex = 9,
    kRegexAnyCase = 10,
    kStartsWith = 11,
    kSubnet = 12,
    kSubnetOrEqual = 13,
    kSupernet = 14,
    kSupernetOrEqual = 15,
    kSharesAddresses = 16,
};

// The right-hand side of "column operator argument".
struct Operator {
    StrategyNumber strategy;
    Oid argument_type;

    bool operator==(const Operator&) const = default;
};

// What a code says of its value's place in the order.
struct Tie {
    Code first;  // of the codes that are in no order with it; that never falls as the code rises
    bool equal;  // the values that have those codes and no mark are all equal
};

// Mappings are constants: whatever differs between columns is in the Column. Codes are stored, so
// a change to any of them is a change of the format.
class Mapping {
public:
    // Sets the column's dimensions, and whatever else the mapping needs later.
    virtual void prepare(Column& column) const = 0;

    virtual void encode(const Column& column, Datum value, Entry& entry) const = 0;
    // Only for a returnable column.
    virtual Datum decode(const Column& column, const Entry& entry) const;

    virtual bool serves(Operator op) const = 0;
    // False if, for most arguments, the codes cannot rule out any row.
    virtual bool prunes(Operator /*op*/) const { return true; }
    // True if the codes settle the operator for all ordinary arguments, which spares the planner
    // trying one.
    virtual bool settles(const Column& /*column*/, Operator /*op*/) const { return false; }

    // Requires that a served operator holds for at least one of the arguments. None is NULL, and
    // the operator is not <>.
    virtual void constrain(const Column& column, Operator op, std::span<const Datum> arguments,
                           Predicate& predicate) const = 0;

    // For a column that keeps_order(), about a code of its first dimension.
    virtual Tie tie(Code code) const { return {code, false}; }

    virtual bool orders_by(Operator /*op*/) const { return false; }
    // Only for an operator that the mapping orders by.
    virtual std::unique_ptr<Metric> metric(const Column& column, Datum argument) const;

    // For people to read. These take any code, since the slack in bounds need not be a value's.

    // The nearest value of the type, or what little the code says of a value.
    virtual const char* show(const Column& column, Code code) const RAISES = 0;
    // A place on an axis. It never falls as the code rises, and may be infinite.
    virtual double measure(const Column& column, Code code) const RAISES;
    // Whether codes are in the order of the values.
    virtual bool keeps_order(const Column& /*column*/) const { return true; }
    // For a column of several dimensions, which count from its first.
    virtual const char* dimension_name(const Column& /*column*/, int /*dimension*/) const {
        return nullptr;
    }

protected:
    ~Mapping() = default;
};

// What the type's output function makes of a value.
const char* show_value(Oid type, Datum value) RAISES;

// The value with any compression and external storage undone. It may keep a one-byte header.
inline const varlena* detoast_packed(Datum value) {
    auto* stored = reinterpret_cast<varlena*>(DatumGetPointer(value));
    if (!VARATT_IS_COMPRESSED(stored) && !VARATT_IS_EXTERNAL(stored))
        return stored;
    return pg_call([&] { return pg_detoast_datum_packed(stored); });
}

}  // namespace omega::pg

// Defines omega_am_<name>_mapping, a support function that gives `lookup(type)`: the mapping for
// the type of an operator class, or null if it was not made for that type.
#define OMEGA_MAPPING_FUNCTION(name, lookup)                                     \
    OMEGA_SQL_FUNCTION(omega_am_##name##_mapping) {                              \
        const omega::pg::Mapping* mapping = omega::pg::lookup(PG_GETARG_OID(0)); \
        PG_RETURN_POINTER(mapping);                                              \
    }
