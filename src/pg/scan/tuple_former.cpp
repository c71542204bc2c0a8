#include "pg/scan/tuple_former.h"

#include "pg/context.h"

extern "C" {
#include "access/htup_details.h"
}

namespace omega::pg {

TupleFormer::TupleFormer(const Schema& schema, TupleDesc descriptor)
    : schema_(schema),
      descriptor_(descriptor),
      context_(CurrentMemoryContext),
      values_context_(create_context(context_, "omega_am tuple")) {}

HeapTuple TupleFormer::form(const Entry& entry) {
    if (!values_context_->isReset)
        MemoryContextReset(values_context_);
    const ContextScope scope(values_context_);

    std::array<Datum, INDEX_MAX_KEYS> values;
    std::array<bool, INDEX_MAX_KEYS> nulls;
    bool any_null = false;
    for (int column = 0; column < schema_.columns(); ++column) {
        nulls[column] =
            !schema_.returnable(column) || entry.is_null(schema_.first_dimension(column));
        values[column] = nulls[column] ? 0 : schema_.decode(column, entry);
        any_null |= nulls[column];
    }

    // Neither call below can fail on values that are not toasted.
    const std::size_t header_bytes = MAXALIGN(SizeofHeapTupleHeader + BITMAPLEN(INDEX_MAX_KEYS));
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
    tuple_.t_data = header;
    tuple_.t_len = header_bytes + data_bytes;
    return &tuple_;
}

}  // namespace omega::pg
