#include "pg/aggregate/sort_key_ranks.h"

#include "pg/expression/number_types.h"
#include "pg/types/abbreviated.h"
#include "pg/types/dictionary.h"

namespace omega::pg {
namespace {

// A dictionary gives each spelling a rank of its own, so 'a' and 'A' in citext would not tie.
bool has_one_spelling(Oid type) {
    return type == TEXTOID || type == VARCHAROID || type == NAMEOID || type == BYTEAOID ||
           type == UUIDOID;
}

}  // namespace

bool can_rank(const Column& column) {
    if (!column.returnable || column.dimensions > 1)
        return false;
    if (column.fallback != nullptr)
        return has_one_spelling(column.value_type);
    return is_enum(column) || column.mapping == scaled_numeric_mapping() ||
           (column.type == column.value_type &&
            (is_integer_type(column.type) || is_float_type(column.type)));
}

SortKeyRanks::SortKeyRanks(const Schema& schema, const List* keys) {
    for (int k = 0; k < list_length(keys); ++k) {
        const SortKey order = SortKey::read(static_cast<List*>(list_nth(keys, k)));
        RankedKey& key = keys_.emplace_back(RankedKey{order.descending, order.nulls_first});
        columns_.push_back(order.column);
        if (order.column < 0)
            continue;
        const Column& column = schema.column(order.column);
        Assert(can_rank(column));
        key.dimension = order.column < schema.key_columns() ? column.first_dimension : -1;
        rank_codes(column, order, key);
    }
}

// A code that the dictionary lacks now is that of a value outside it, or of a row that came after
// the snapshot.
void SortKeyRanks::rank_codes(const Column& column, const SortKey& order, RankedKey& key) {
    if (column.fallback != nullptr) {
        const Vector<Code> codes =
            column.dictionary->in_order(order.less, order.collation).value_or(Vector<Code>());
        key.known = codes.empty() ? CodeInterval{} : CodeInterval{0, codes.size() - 1};
        key.ranks = ranks_.emplace_back(make_rank_table(codes)).get();
    } else if (is_enum(column)) {
        key.ranks = ranks_.emplace_back(make_rank_table(codes_of_labels(column))).get();
    } else if (is_float_type(column.type)) {
        key.negative_zero = static_cast<const ScalarMapping*>(column.mapping)
                                ->code(column, column.type == FLOAT4OID ? Float4GetDatum(-0.0F)
                                                                        : Float8GetDatum(-0.0));
    } else {
        key.ties_are_equal = !column.marks_inexact;
    }
}

}  // namespace omega::pg
