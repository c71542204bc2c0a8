// The types whose values arrays hold as numbers.
#pragma once

#include <cstdint>

#include "pg/postgres_api.h"

extern "C" {
#include "catalog/pg_type_d.h"
}

namespace omega::pg {

// Of int2, int4 and int8; 0 for any other type.
constexpr int integer_bits(Oid type) {
    return type == INT2OID ? 16 : type == INT4OID ? 32 : type == INT8OID ? 64 : 0;
}

constexpr bool is_float_type(Oid type) {
    return type == FLOAT4OID || type == FLOAT8OID;
}

constexpr bool is_timestamp_type(Oid type) {
    return type == TIMESTAMPOID || type == TIMESTAMPTZOID;
}

// Whether the type is stored as an integer, and sorts as that does.
constexpr bool is_integer_type(Oid type) {
    return integer_bits(type) > 0 || is_timestamp_type(type) || type == BOOLOID || type == OIDOID ||
           type == MONEYOID || type == DATEOID || type == TIMEOID;
}

inline std::int64_t integer_of(Datum value, Oid type) {
    Assert(is_integer_type(type));
    if (type == BOOLOID)
        return DatumGetBool(value) ? 1 : 0;
    if (type == INT2OID)
        return DatumGetInt16(value);
    if (type == OIDOID)
        return DatumGetObjectId(value);
    return type == INT4OID || type == DATEOID ? DatumGetInt32(value) : DatumGetInt64(value);
}

inline double double_of(Datum value, Oid type) {
    Assert(is_float_type(type));
    return type == FLOAT4OID ? DatumGetFloat4(value) : DatumGetFloat8(value);
}

}  // namespace omega::pg
