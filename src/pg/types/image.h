// The bytes of a value, by which a dictionary knows it.
#pragma once

#include <string_view>

#include "pg/types/mapping.h"

namespace omega::pg {

// Less the header of a varlena, and with any compression and external storage undone. `value` must
// outlive the result, which may point into it.
inline std::string_view image_of(const Column& column, const Datum& value) {
    if (column.by_value)
        return {reinterpret_cast<const char*>(&value), static_cast<std::size_t>(column.length)};
    if (column.length > 0)
        return {DatumGetPointer(value), static_cast<std::size_t>(column.length)};
    const varlena* const stored = detoast_packed(value);
    return {VARDATA_ANY(stored), VARSIZE_ANY_EXHDR(stored)};
}

}  // namespace omega::pg
