#include "pg/storage/pruned_rows.h"

#include "pg/boundary.h"
#include "pg/compat.h"

extern "C" {
#include "access/heapam.h"
#include "access/visibilitymap.h"
}

namespace omega::pg {
namespace {

// Sets to zero those of one page's TIDs whose line pointers are not dead, and returns whether any
// is. Pruning logs its record before it unlocks the page, so that record precedes the entries'
// removal.
bool test_page(Relation table, std::span<Tid> tids) RAISES {
    const Buffer buffer = ReadBuffer(table, tid_block(tids.front()));
    compat::prune_if_useful(table, buffer);
    LockBuffer(buffer, BUFFER_LOCK_SHARE);
    Page page = compat::page_of(buffer);
    bool any = false;
    for (Tid& tid : tids) {
        if (tid_offset(tid) <= PageGetMaxOffsetNumber(page) &&
            ItemIdIsDead(PageGetItemId(page, tid_offset(tid))))
            any = true;
        else
            tid = 0;
    }
    UnlockReleaseBuffer(buffer);
    return any;
}

}  // namespace

void PrunedRows::keep_pruned(Vector<Tid>& tids, bool suspected) {
    constexpr int kMostPagesInVain = 6;  // in a row
    pg_call([&] {
        Buffer map = InvalidBuffer;
        int in_vain = 0;
        for (auto first = tids.begin(); first != tids.end();) {
            CHECK_FOR_INTERRUPTS();
            const BlockNumber block = tid_block(*first);
            const auto last =
                std::find_if(first, tids.end(), [&](Tid tid) { return tid_block(tid) != block; });
            if (suspected && (in_vain == kMostPagesInVain || VM_ALL_VISIBLE(table_, block, &map)))
                std::fill(first, last, 0);
            else
                in_vain = test_page(table_, {first, last}) ? 0 : in_vain + 1;
            first = last;
        }
        if (BufferIsValid(map))
            ReleaseBuffer(map);
    });
    std::erase(tids, 0);
}

}  // namespace omega::pg
