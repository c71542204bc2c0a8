// The bytes of a value, by which a dictionary knows it.
#pragma once

#include <string_view>

#include "pg/types/mapping.h"

namespace omega::pg {

// The value's bytes, without the header of a varlena, and with any compression and external storage
// undone. `value` must outlive the result, which may point into it.
inline std::string_view image_of(int16 length, bool by_value, const Datum& value) {
    if (by_value)
        return {reinterpret_cast<const char*>(&value), static_cast<std::size_t>(length)};
    if (length > 0)
        return {static_cast<const char*>(DatumGetPointer(value)), static_cast<std::size_t>(length)};
    if (length == -2)
        return DatumGetCString(value);
    const varlena* const stored = detoast_packed(value);
    return {VARDATA_ANY(stored), VARSIZE_ANY_EXHDR(stored)};
}

inline std::string_view image_of(const Column& column, const Datum& value) {
    return image_of(column.length, column.by_value, value);
}

}  // namespace omega::pg
