#include "pg/scan/tie_sort.h"

#include "pg/compat.h"

extern "C" {
#include "miscadmin.h"
#include "utils/lsyscache.h"
}

namespace omega::pg {
namespace {

// A tuple is a value, and its entry as a bytea that ends with the index's last dimension.
enum Attribute : AttrNumber { kValue = 1, kEntry };

static_assert(std::is_trivially_copyable_v<RankedEntry>);

}  // namespace

TieSort::TieSort(const Schema& schema, const SortKey& key) RAISES
    : entry_bytes_(offsetof(RankedEntry, entry.codes) + schema.dimensions() * sizeof(Code)) {
    const Column& column = schema.column(key.column);
    TupleDesc descriptor = CreateTemplateTupleDesc(kEntry);
    TupleDescInitEntry(descriptor, kValue, nullptr, column.value_type, column.typmod, 0);
    TupleDescInitEntry(descriptor, kEntry, nullptr, BYTEAOID, -1, 0);
    compat::finish_descriptor(descriptor);
    input_ = MakeSingleTupleTableSlot(descriptor, &TTSOpsVirtual);
    output_ = MakeSingleTupleTableSlot(descriptor, &TTSOpsMinimalTuple);

    AttrNumber attribute = kValue;
    Oid op = key.before;
    Oid collation = key.collation;
    bool nulls_first = false;
    sort_ = tuplesort_begin_heap(descriptor, 1, &attribute, &op, &collation, &nulls_first, work_mem,
                                 nullptr, TUPLESORT_NONE);
}

void TieSort::start() RAISES {
    ExecClearTuple(output_);
    tuplesort_reset(sort_);
}

void TieSort::add(Datum value, const RankedEntry& entry) RAISES {
    alignas(int32) std::array<char, VARHDRSZ + sizeof entry> bytes;
    SET_VARSIZE(bytes.data(), VARHDRSZ + entry_bytes_);
    std::memcpy(VARDATA(bytes.data()), &entry, entry_bytes_);

    ExecClearTuple(input_);
    input_->tts_values[kValue - 1] = value;
    input_->tts_values[kEntry - 1] = PointerGetDatum(bytes.data());
    std::fill_n(input_->tts_isnull, kEntry, false);
    tuplesort_puttupleslot(sort_, ExecStoreVirtualTuple(input_));
}

void TieSort::sort() RAISES {
    tuplesort_performsort(sort_);
}

bool TieSort::next(Datum& value, RankedEntry& entry) RAISES {
    if (!tuplesort_gettupleslot(sort_, true, false, output_, nullptr))
        return false;
    slot_getallattrs(output_);
    value = output_->tts_values[kValue - 1];
    std::memcpy(static_cast<void*>(&entry),
                VARDATA_ANY(DatumGetPointer(output_->tts_values[kEntry - 1])), entry_bytes_);
    return true;
}

void TieSort::close() RAISES {
    tuplesort_end(sort_);
}

}  // namespace omega::pg
