#include "pg/scan/tuple_former.h"

#include "pg/context.h"
#include "pg/types/scalar.h"

extern "C" {
#include "access/htup_details.h"
}

namespace omega::pg {
namespace {

// Just as heap_form_tuple() has it. From PostgreSQL 19 on, a slot works this length out for itself
// and does not read t_hoff.
int header_bytes_of(int columns, bool any_null) {
    return MAXALIGN(SizeofHeapTupleHeader + (any_null ? BITMAPLEN(columns) : 0));
}

}  // namespace

TupleFormer::TupleFormer(const Schema& schema, TupleDesc descriptor, ColumnMask needed)
    : schema_(schema),
      descriptor_(descriptor),
      needed_(needed),
      context_(CurrentMemoryContext),
      values_context_(create_context(context_, "omega_am tuple")) {
    find_fields();
}

void TupleFormer::find_fields() {
    int offset = 0;
    for (int c = 0; c < schema_.columns(); ++c) {
        const Column& column = schema_.column(c);
        const auto* const attribute = TupleDescAttr(descriptor_, c);
        if (!is_returned(c))
            continue;
        const auto* const mapping = dynamic_cast<const ScalarMapping*>(column.mapping);
        all_are_fields_ &= mapping != nullptr && attribute->attbyval;
        offset = static_cast<int>(att_align_nominal(offset, attribute->attalign));
        fields_.push_back({&column, mapping, offset, attribute->attlen});
        offset += attribute->attlen;
        returned_ |= dimension_bit(column.first_dimension);
    }
}

HeapTuple TupleFormer::form(const Rows& entry, HeapRow* row) {
    if (!all_are_fields_ || !last_had_no_null_ || (entry.absent(0) & returned_) != 0 ||
        row != nullptr)
        return form(entry.entry(0), row);
    char* const bytes = reinterpret_cast<char*>(tuple_.t_data) + tuple_.t_data->t_hoff;
    for (const Field& field : fields_)
        store_att_byval(
            bytes + field.offset,
            field.mapping->value(*field.column, entry.codes(field.column->first_dimension)[0]),
            field.length);
    return &tuple_;
}

HeapTuple TupleFormer::form(const Entry& entry, HeapRow* row) {
    if (!values_context_->isReset)
        MemoryContextReset(values_context_);
    const ContextScope scope(values_context_);

    std::array<Datum, INDEX_MAX_KEYS> values;
    std::array<bool, INDEX_MAX_KEYS> nulls;
    bool any_null = false;
    for (int column = 0; column < schema_.columns(); ++column) {
        const int dimension = schema_.first_dimension(column);
        nulls[column] = !is_returned(column) || entry.is_null(dimension);
        if (nulls[column])
            values[column] = 0;
        else if (schema_.column(column).marks_inexact && entry.is_marked(dimension))
            values[column] = pg_call([&] { return row->value(column).value; });
        else
            values[column] = schema_.decode(column, entry);
        any_null |= nulls[column];
    }

    // Neither call below can fail on values that are not expanded.

    const int header_bytes = header_bytes_of(schema_.columns(), any_null);
    const std::size_t data_bytes = heap_compute_data_size(descriptor_, values.data(), nulls.data());
    if (const std::size_t words = (header_bytes + data_bytes + 7) / 8; words > storage_.size()) {
        const ContextScope lasting(context_);
        storage_.resize(words);
    }
    std::fill(storage_.begin(), storage_.end(), 0);  // padding must be zero
    auto* const header = reinterpret_cast<HeapTupleHeader>(storage_.data());
    HeapTupleHeaderSetNatts(header, schema_.columns());
    header->t_hoff = header_bytes;
    heap_fill_tuple(descriptor_, values.data(), nulls.data(),
                    reinterpret_cast<char*>(header) + header_bytes, data_bytes, &header->t_infomask,
                    any_null ? header->t_bits : nullptr);
    last_had_no_null_ = (entry.absent & returned_) == 0;
    tuple_.t_data = header;
    tuple_.t_len = header_bytes + data_bytes;
    return &tuple_;
}

}  // namespace omega::pg
