// Asking for heap rows before the executor fetches them.
//
// An index scan meets its rows one at a time, and waits for each: for the disk if its page is not
// in shared buffers, and otherwise for memory, several times over. Asked for together, rows wait
// once.
#pragma once

#include <algorithm>
#include <span>

#include "core/key/entry.h"
#include "pg/postgres_api.h"

namespace omega::pg {

inline constexpr std::size_t kMaxPrefetchedRows = 16;

// Whether prefetching is turned on, and the table is too large to stay in the processor's cache.
bool pays_to_prefetch(Oid tablespace, BlockNumber table_pages) RAISES;

void prefetch_tids(Relation table, std::span<const Tid> tids) RAISES;

// Prefetches the first of `rows`, if that pays. It is only a hint, so their TIDs may be stale.
template <typename Row, typename TidOf>
void prefetch_rows(Relation table, std::span<Row> rows, TidOf tid_of) RAISES {
    const std::size_t count = std::min(rows.size(), kMaxPrefetchedRows);
    if (count < 2 || !pays_to_prefetch(table->rd_rel->reltablespace, table->rd_rel->relpages))
        return;
    std::array<Tid, kMaxPrefetchedRows> tids;
    std::ranges::transform(rows.first(count), tids.begin(), tid_of);
    prefetch_tids(table, {tids.data(), count});
}

}  // namespace omega::pg
