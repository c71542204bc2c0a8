#include "pg/scan/entry_filter.h"

extern "C" {
#include "executor/executor.h"
}

namespace omega::pg {

EntryFilter::EntryFilter(const Schema& schema, const Prepared& prepared)
    : prepared_(prepared),
      dimensions_(schema.returned_dimensions(prepared.columns)),
      inexact_(schema.inexact_dimensions(prepared.columns)),
      former_(schema, prepared.slot->tts_tupleDescriptor, prepared.columns) {}

bool EntryFilter::rejects(const RankedEntry& found) {
    if (!found.sure || !found.all_visible || (found.entry.marks & inexact_) != 0)
        return false;
    HeapTuple tuple = former_.form(found.entry, nullptr);
    return pg_call([&] {
        prepared_.context->ecxt_scantuple = ExecStoreHeapTuple(tuple, prepared_.slot, false);
        return !ExecQualAndReset(prepared_.filters, prepared_.context);
    });
}

}  // namespace omega::pg
