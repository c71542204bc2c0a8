#include "pg/inspect/dimension.h"

extern "C" {
#include "utils/builtins.h"
}

namespace omega::pg {
namespace {

// The column's present name, or its expression.
const char* definition_of(Relation index, int column) RAISES {
    const Datum definition =
        DirectFunctionCall3(pg_get_indexdef_ext, ObjectIdGetDatum(RelationGetRelid(index)),
                            Int32GetDatum(column + 1), BoolGetDatum(true));
    return TextDatumGetCString(definition);
}

}  // namespace

const char* Dimension::show_absent(DimensionMask nulls, DimensionMask apart) const RAISES {
    const bool null = (nulls & dimension_bit(number)) != 0;
    if ((apart & dimension_bit(number)) == 0)
        return null ? "NULL" : nullptr;
    const char* const word = column->range_type != nullptr ? "empty" : "apart";
    return null ? psprintf("%s or NULL", word) : word;
}

std::span<const Dimension> dimensions_of(Relation index, const Schema& schema) RAISES {
    const int count = schema.dimensions() - schema.included_dimensions();
    const std::span all(static_cast<Dimension*>(palloc(count * sizeof(Dimension))), count);
    for (int c = 0; c < schema.key_columns(); ++c) {
        const Column& column = schema.column(c);
        for (int d = 0; d < column.dimensions; ++d) {
            const char* name = definition_of(index, c);
            if (const char* const part = column.mapping->dimension_name(column, d))
                name = psprintf("%s (%s)", name, part);
            if (!column.mapping->keeps_order(column))
                name = psprintf("%s (in code order)", name);
            all[column.first_dimension + d] = {column.first_dimension + d, name, &column};
        }
    }
    return all;
}

}  // namespace omega::pg
