// The scan callbacks.
#include "pg/callbacks.h"
#include "pg/context.h"
#include "pg/scan/bitmap.h"
#include "pg/scan/scan.h"

namespace omega::pg {
IndexScanDesc begin_scan(Relation index, int keys, int order_keys) {
    IndexScanDesc scan = RelationGetIndexScan(index, keys, order_keys);
    cpp_call(index, [&] {
        MemoryContext context = create_context(CurrentMemoryContext, "omega_am scan");
        const ContextScope scope(context);
        scan->xs_orderbyvals = HostAllocator<Datum>().allocate(order_keys);
        scan->xs_orderbynulls = HostAllocator<bool>().allocate(order_keys);
        scan->opaque = new Scan(scan, context);
    });
    return scan;
}

void rescan(IndexScanDesc scan, ScanKey keys, int /*key_count*/, ScanKey order_keys,
            int /*order_key_count*/) {
    if (keys != nullptr && scan->numberOfKeys > 0)
        std::memmove(scan->keyData, keys, scan->numberOfKeys * sizeof(ScanKeyData));
    if (order_keys != nullptr && scan->numberOfOrderBys > 0)
        std::memmove(scan->orderByData, order_keys, scan->numberOfOrderBys * sizeof(ScanKeyData));
    cpp_call(scan->indexRelation, [&] { Scan::of(scan).restart(); });
}

bool get_tuple(IndexScanDesc scan, ScanDirection /*direction*/) {
    return cpp_call(scan->indexRelation, [&] {
        Scan& state = Scan::of(scan);
        const ContextScope scope(state.search_context());
        return state.next_row();
    });
}

int64 get_bitmap(IndexScanDesc scan, TIDBitmap* bitmap) {
    return cpp_call(scan->indexRelation, [&] {
        Scan& state = Scan::of(scan);
        const ContextScope scope(state.search_context());
        return fill_bitmap(state, bitmap);
    });
}

void end_scan(IndexScanDesc scan) {
    Scan& state = Scan::of(scan);
    cpp_call(scan->indexRelation, [&] { state.close(); });
    MemoryContextDelete(state.context());
    scan->opaque = nullptr;
}

}  // namespace omega::pg
