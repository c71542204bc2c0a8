#include "pg/types/encoding.h"

#include "pg/types/abbreviated.h"

extern "C" {
#include "access/nbtree.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"
}

namespace omega::pg {
namespace {

EncodingChoice choose_for_numeric(int32 typmod) {
    constexpr int kMostDigits = 18;
    // The precision is in the high half, and the scale in the low 11 bits, with a sign.
    const int32 packed = typmod - VARHDRSZ;
    if (typmod < VARHDRSZ || packed >> 16 > kMostDigits)
        return {Encoding::Decimal};
    return {Encoding::Scaled, ((packed & 0x7FF) ^ 0x400) - 0x400};
}

Encoding choose_for_opaque(const Column& column) RAISES {
    if (!OidIsValid(column.family))
        return Encoding::Unhashed;
    const TypeCacheEntry* const type =
        lookup_type_cache(column.value_type, TYPECACHE_HASH_OPFAMILY | TYPECACHE_HASH_PROC |
                                                 TYPECACHE_BTREE_OPFAMILY | TYPECACHE_CMP_PROC);
    if (column.type != column.value_type && OidIsValid(type->btree_opf) &&
        !OidIsValid(type->cmp_proc)) {
        ereport(ERROR, (errcode(ERRCODE_UNDEFINED_FUNCTION),
                        errmsg("could not identify a comparison function for type %s",
                               format_type_be(column.value_type)),
                        errhint("Index an expression of a type that can be compared.")));
    }
    const Oid equality =
        get_opfamily_member(column.family, column.type, column.type, BTEqualStrategyNumber);
    // The hash of a row changes when its type gains an attribute, and the stored codes would not.
    if (OidIsValid(type->hash_proc) && op_in_opfamily(equality, type->hash_opf) &&
        !holds_rows(column.value_type))
        return Encoding::Hashed;
    const Oid equal_image =
        get_opfamily_proc(type->btree_opf, column.type, column.type, BTEQUALIMAGE_PROC);
    if (OidIsValid(equal_image) && op_in_opfamily(equality, type->btree_opf) &&
        DatumGetBool(
            OidFunctionCall1Coll(equal_image, column.collation, ObjectIdGetDatum(column.type))))
        return Encoding::HashedImage;
    return Encoding::Unhashed;
}

// Null if the column's type has no such encoding.
const Mapping* encoded_mapping(const Column& column, Encoding encoding) {
    if (column.mapping == opaque_mapping())
        return encoding == Encoding::Hashed || encoding == Encoding::HashedImage ||
                       encoding == Encoding::Unhashed
                   ? opaque_mapping(encoding)
                   : nullptr;
    if (encoding == Encoding::Plain)
        return column.mapping;
    if (encoding == Encoding::Scaled && column.mapping == plain_numeric_mapping())
        return scaled_numeric_mapping();
    if (encoding == Encoding::Decimal && column.mapping == plain_numeric_mapping())
        return decimal_numeric_mapping();
    if (encoding == Encoding::Hashed && column.mapping == plain_inet_mapping())
        return hashed_inet_mapping();
    if (encoding == Encoding::Hashed && column.mapping == abbreviated_mapping(UUIDOID))
        return hashed_uuid_mapping();
    return nullptr;
}

}  // namespace

bool holds_rows(Oid type) RAISES {
    const Oid element = get_base_element_type(type);
    return type_is_rowtype(type) || (OidIsValid(element) && holds_rows(element));
}

EncodingChoice choose_encoding(const Column& column) {
    if (column.mapping == plain_numeric_mapping())
        return choose_for_numeric(column.typmod);
    if (column.mapping == plain_inet_mapping() || column.mapping == abbreviated_mapping(UUIDOID))
        return {.encoding = Encoding::Hashed, .wants_dictionary = true};
    if (column.mapping == opaque_mapping())
        return {.encoding = pg_call([&] { return choose_for_opaque(column); }),
                .wants_dictionary = true};
    return {.wants_dictionary = column.mapping == string_mapping(column.type)};
}

bool adopt_encoding(Column& column, const DimensionMeta& meta) {
    constexpr int kLargestScale = 1000;
    const auto encoding = static_cast<Encoding>(meta.encoding);
    const Mapping* const mapping = encoded_mapping(column, encoding);
    const auto* const scalar = dynamic_cast<const ScalarMapping*>(mapping);
    if (mapping == nullptr || std::abs(meta.scale) > kLargestScale ||
        (meta.dictionary != 0 && scalar == nullptr))
        return false;
    if (meta.elements != 0) {
        column.set = column.possible_set;
        if (column.set == SetKind::None)
            return false;
    }
    if (encoding == Encoding::Plain && meta.dictionary == 0)
        return true;
    column.scale = meta.scale;
    column.fallback = meta.dictionary != 0 ? scalar : nullptr;
    column.mapping = meta.dictionary != 0 ? dictionary_mapping() : mapping;
    column.mapping->prepare(column);
    return true;
}

// No search needs the order or the hash of an included value, so a dictionary takes all but
// numbers.
const Mapping* mapping_by_type(Column& column) {
    column.type =
        pg_call([&] { return type_is_enum(column.value_type); }) ? ANYENUMOID : column.value_type;
    // ALTER COLUMN TYPE between int4, oid and the aliases of oid keeps the index file.
    if (pg_call([&] { return IsBinaryCoercible(column.value_type, OIDOID); }))
        column.type = INT4OID;
    if (column.type == NUMERICOID)
        return plain_numeric_mapping();
    if (column.type == INETOID || column.type == CIDROID)
        return plain_inet_mapping();
    for (const auto lookup : {integer_mapping, float_mapping, datetime_mapping, packed_mapping}) {
        if (const Mapping* const mapping = lookup(column.type))
            return mapping;
    }
    return opaque_mapping();
}

}  // namespace omega::pg
