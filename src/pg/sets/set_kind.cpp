#include "pg/sets/set_kind.h"

#include "pg/sets/json_elements.h"
#include "pg/types/encoding.h"
#include "pg/types/image.h"

extern "C" {
#include "access/tupmacs.h"
#include "tsearch/ts_type.h"
#include "utils/array.h"
#include "utils/lsyscache.h"
}

namespace omega::pg {
namespace {

bool list_members(const Column& elements, Datum value, std::size_t most,
                  ElementImages& images) RAISES {
    ArrayType* const array = DatumGetArrayTypeP(value);
    const int count = ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array));
    if (std::cmp_greater(count, most))
        return false;
    const uint8* const present = ARR_NULLBITMAP(array);
    const char* next = ARR_DATA_PTR(array);
    for (int i = 0; i < count; ++i) {
        if (present != nullptr && (present[i / 8] >> i % 8 & 1) == 0) {
            images.emplace_back();
            continue;
        }
        const std::string_view image =
            elements.length > 0 ? std::string_view(next, elements.length)
                                : std::string_view(VARDATA_ANY(next), VARSIZE_ANY_EXHDR(next));
        images.push_back(image);
        // NOLINTNEXTLINE(performance-no-int-to-ptr): PostgreSQL's macro gives an integer
        next = reinterpret_cast<const char*>(att_align_nominal(image.end(), elements.alignment));
    }
    return true;
}

bool list_lexemes(Datum value, std::size_t most, ElementImages& images) RAISES {
    TSVector vector = DatumGetTSVector(value);
    if (std::cmp_greater(vector->size, most))
        return false;
    for (const WordEntry word : std::span(ARRPTR(vector), vector->size))
        images.emplace_back(STRPTR(vector) + word.pos, std::size_t{word.len});
    return true;
}

}  // namespace

// ALTER TYPE can change which rows are equal, so an array of rows stays one value.
SetKind set_kind_for(const Column& column) RAISES {
    if (!OidIsValid(column.family) || column.mapping != opaque_mapping())
        return SetKind::None;
    if (column.type == JSONBOID)
        return SetKind::Json;
    if (column.type == TSVECTOROID)
        return SetKind::Words;
    return column.type == ANYARRAYOID && !holds_rows(column.value_type) ? SetKind::Array
                                                                        : SetKind::None;
}

// The connection keeps its copy of a dictionary under the number of a dimension, so the elements
// get one that no column has.
Column element_column(const Column& column) RAISES {
    Column elements{.collation = column.collation,
                    .number = column.number,
                    .first_dimension = kMaxDimensions + column.first_dimension,
                    .deterministic = column.deterministic};
    elements.type = elements.value_type =
        column.set == SetKind::Array ? getBaseType(get_element_type(column.value_type)) : BYTEAOID;
    get_typlenbyvalalign(elements.type, &elements.length, &elements.by_value, &elements.alignment);
    return elements;
}

bool equals_bytewise(Oid type, Oid collation) RAISES {
    switch (type) {
        case TEXTOID:
        case VARCHAROID:
            return OidIsValid(collation) && get_collation_isdeterministic(collation);
        case BOOLOID:
        case BYTEAOID:
        case CHAROID:
        case DATEOID:
        case INT2OID:
        case INT4OID:
        case INT8OID:
        case MONEYOID:
        case OIDOID:
        case TIMEOID:
        case TIMESTAMPOID:
        case TIMESTAMPTZOID:
        case UUIDOID:
            return true;
        default:
            return type_is_enum(type);
    }
}

bool list_elements(SetKind kind, const Column& elements, Datum value, std::size_t most,
                   ElementImages& images) {
    return pg_call([&] {
        if (kind == SetKind::Array)
            return list_members(elements, value, most, images);
        return kind == SetKind::Words ? list_lexemes(value, most, images)
                                      : list_json_elements(value, most, images);
    });
}

}  // namespace omega::pg
