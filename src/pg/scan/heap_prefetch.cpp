#include "pg/scan/heap_prefetch.h"

#include <cmath>
#include <utility>

#include "core/cache.h"
#include "pg/compat.h"

extern "C" {
#include "access/htup_details.h"
#include "access/tableam.h"
#include "storage/buf_internals.h"
#include "utils/spccache.h"
}

namespace omega::pg {
namespace {

// Tuples fill a page from its end. If they are all of one width, this finds that width.
int guess_tuple_bytes(Relation table) {
    constexpr int kRoom = BLCKSZ - SizeOfPageHeaderData;
    const double rows =
        std::round(table->rd_rel->reltuples / static_cast<double>(table->rd_rel->relpages));
    return static_cast<int>(MAXALIGN_DOWN(
        kRoom / std::clamp<double>(rows, 1, MaxHeapTuplesPerPage) - sizeof(ItemIdData)));
}

// The buffer is not pinned, so nothing of it is read.
void prefetch_tuple(Buffer buffer, OffsetNumber offset, int tuple_bytes) {
    Page page = compat::page_of(buffer);
    prefetch_bytes(GetBufferDescriptor(buffer - 1));
    prefetch_bytes(page);
    prefetch_bytes(page + SizeOfPageHeaderData + (offset - 1) * sizeof(ItemIdData));
    prefetch_bytes(page + std::max(0, BLCKSZ - offset * tuple_bytes), kCacheLineBytes);
}

}  // namespace

bool pays_to_prefetch(Oid tablespace, BlockNumber table_pages) RAISES {
    constexpr BlockNumber kCachedPages = 256;
    return table_pages > kCachedPages && get_tablespace_io_concurrency(tablespace) > 0;
}

void prefetch_tids(Relation table, std::span<const Tid> tids) RAISES {
    // Another table access method may mean anything by a block number.
    if (table->rd_tableam != GetHeapamTableAmRoutine())
        return;
    const int tuple_bytes = guess_tuple_bytes(table);
    BlockNumber block = InvalidBlockNumber;
    Buffer buffer = InvalidBuffer;
    for (const Tid tid : tids) {
        if (std::exchange(block, tid_block(tid)) != tid_block(tid))
            buffer = PrefetchBuffer(table, MAIN_FORKNUM, block).recent_buffer;
        if (buffer != InvalidBuffer && !BufferIsLocal(buffer))
            prefetch_tuple(buffer, tid_offset(tid), tuple_bytes);
    }
}

}  // namespace omega::pg
