// The scan callbacks.
#include "pg/callbacks.h"
#include "pg/context.h"
#include "pg/scan/scan.h"
#include "pg/tid.h"

namespace omega::pg {
namespace {

// One leaf's TIDs. Those that are sure fill the array from the front, the others from the back.
class BitmapFeed final : public LeafVisitor {
public:
    void visit(const Leaf& leaf, const Selection& selection) override {
        // Some releases skip the heap for a sure TID on an all-visible page. A deleted leaf may
        // hold dead ones.
        const Mask sure = leaf.head().live() ? selection.sure : Mask::none(leaf.count());
        sure_ = maybe_ = 0;
        sure.for_each([&](int slot) { tids_[sure_++] = item_pointer_of(leaf.tid(slot)); });
        (selection.possible - sure).for_each([&](int slot) {
            tids_[kMaxSlots - ++maybe_] = item_pointer_of(leaf.tid(slot));
        });
    }

    int add_to(TIDBitmap* bitmap) {
        pg_call([&] {
            tbm_add_tuples(bitmap, tids_.data(), sure_, false);
            tbm_add_tuples(bitmap, tids_.data() + kMaxSlots - maybe_, maybe_, true);
        });
        return sure_ + maybe_;
    }

private:
    std::array<ItemPointerData, kMaxSlots> tids_;
    int sure_ = 0;
    int maybe_ = 0;
};

}  // namespace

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
    Scan::of(scan).restart();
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
        BitmapFeed feed;
        int64 count = 0;
        while (state.next_leaf(feed))
            count += feed.add_to(bitmap);
        return count;
    });
}

void end_scan(IndexScanDesc scan) {
    Scan& state = Scan::of(scan);
    state.close();
    MemoryContextDelete(state.context());
    scan->opaque = nullptr;
}

}  // namespace omega::pg
