// Which codes a column gets. A build chooses, the metapage records the choice, and it then holds
// for the life of the file, whatever happens to the column's declared type.
#pragma once

#include "core/page/meta.h"
#include "pg/types/scalar.h"

namespace omega::pg {

// These numbers are stored.
enum class Encoding : std::uint8_t {
    Plain,        // the codes of format 1
    Scaled,       // numeric, in units of its scale
    Decimal,      // numeric, each value with its own number of decimals
    Hashed,       // uuid, inet and opaque types, with a hash of the value
    HashedImage,  // opaque types whose equal values have equal bytes
    Unhashed,     // opaque types, with one code for all values
};

struct EncodingChoice {
    Encoding encoding = Encoding::Plain;
    int scale = 0;
    bool wants_dictionary = false;
};

// Both take a column with the mapping of format 1. The second fails if the recorded encoding does
// not suit the column, as when its class has gained or lost a support function.
EncodingChoice choose_encoding(const Column& column);
bool adopt_encoding(Column& column, const DimensionMeta& meta);

// For an INCLUDE column, which has no operator class. Sets the column's type.
const Mapping* mapping_by_type(Column& column);

// Whether the type is a composite one, or an array of those.
bool holds_rows(Oid type) RAISES;

// For a class with no support function.
const ScalarMapping* opaque_mapping(Encoding encoding = Encoding::Unhashed);

const ScalarMapping* dictionary_mapping();

}  // namespace omega::pg
