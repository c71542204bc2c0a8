// Differences between versions in buffers, pages and files.
#pragma once

#include <span>
#include <utility>

#include "pg/postgres_api.h"

extern "C" {
#include "access/heapam.h"
#include "access/xlog.h"
#include "commands/vacuum.h"
#include "pgstat.h"
#include "storage/buf_internals.h"
#include "storage/bufmgr.h"
#include "storage/lmgr.h"
#include "utils/snapmgr.h"
#if PG_VERSION_NUM >= 170000
#include "storage/read_stream.h"
#endif
}

namespace omega::pg::compat {

inline Page page_of(Buffer buffer) {
    using ::Block;  // in 15 this is a macro, which would find the core's Block
    return BufferGetPage(buffer);
}

inline auto file_of(Relation relation) {
#if PG_VERSION_NUM >= 160000
    return relation->rd_locator;
#else
    return relation->rd_node;
#endif
}

inline Oid file_number_of(Relation relation) {
#if PG_VERSION_NUM >= 160000
    return relation->rd_locator.relNumber;
#else
    return relation->rd_node.relNode;
#endif
}

// A new block of zeros, locked exclusively before anyone else can learn of it.
inline Buffer extend_locked(Relation index, ForkNumber fork) {
#if PG_VERSION_NUM >= 160000
    BufferManagerRelation relation{};
    relation.rel = index;
    return ExtendBufferedRel(relation, fork, nullptr, EB_LOCK_FIRST);
#else
    const bool shared = !RELATION_IS_LOCAL(index);
    if (shared)
        LockRelationForExtension(index, ExclusiveLock);
    const Buffer buffer = ReadBufferExtended(index, fork, P_NEW, RBM_ZERO_AND_LOCK, nullptr);
    if (shared)
        UnlockRelationForExtension(index, ExclusiveLock);
    return buffer;
#endif
}

// The length of the file. No block in it is one that extend_locked() has yet to lock.
inline BlockNumber settled_length(Relation index, ForkNumber fork) {
    const bool shared = !RELATION_IS_LOCAL(index) && !RecoveryInProgress();
    if (shared)
        LockRelationForExtension(index, ShareLock);
    const BlockNumber length = RelationGetNumberOfBlocksInFork(index, fork);
    if (shared)
        UnlockRelationForExtension(index, ShareLock);
    return length;
}

// Brings blocks into shared buffers, each run of them in one read. Before 17 it leaves them to be
// read one by one. No pin outlasts the call.
inline void read_together([[maybe_unused]] Relation index,
                          [[maybe_unused]] std::span<const BlockNumber> blocks,
                          [[maybe_unused]] BufferAccessStrategy strategy) {
#if PG_VERSION_NUM >= 170000
    if (blocks.size() < 2)
        return;
    const auto next_block = [](ReadStream* /*stream*/, void* context, void* /*per_buffer*/) {
        auto& left = *static_cast<std::span<const BlockNumber>*>(context);
        return left.empty() ? InvalidBlockNumber : std::exchange(left, left.subspan(1)).front();
    };
    ReadStream* const stream = read_stream_begin_relation(READ_STREAM_FULL, strategy, index,
                                                          MAIN_FORKNUM, next_block, &blocks, 0);
    for (Buffer buffer; BufferIsValid(buffer = read_stream_next_buffer(stream, nullptr));)
        ReleaseBuffer(buffer);
    read_stream_end(stream);
#endif
}

inline void test_for_old_snapshot([[maybe_unused]] Snapshot snapshot,
                                  [[maybe_unused]] Relation index, [[maybe_unused]] Buffer buffer) {
#if PG_VERSION_NUM < 170000
    TestForOldSnapshot(snapshot, index, page_of(buffer));
#endif
}

// A shared buffer's flags and counts, for the BUF_STATE macros.
inline auto state_of(Buffer buffer) {
#if PG_VERSION_NUM >= 190000
    return pg_atomic_read_u64(&GetBufferDescriptor(buffer - 1)->state);
#else
    return pg_atomic_read_u32(&GetBufferDescriptor(buffer - 1)->state);
#endif
}

// Prunes a pinned heap page, if that seems worth while. It never marks the page all-visible.
inline void prune_if_useful(Relation table, Buffer buffer) {
#if PG_VERSION_NUM >= 190000
    Buffer map = InvalidBuffer;
    heap_page_prune_opt(table, buffer, &map, false);
    if (BufferIsValid(map))
        ReleaseBuffer(map);
#else
    heap_page_prune_opt(table, buffer);
#endif
}

inline void vacuum_delay([[maybe_unused]] bool analyzing) {
#if PG_VERSION_NUM >= 180000
    vacuum_delay_point(analyzing);
#else
    vacuum_delay_point();
#endif
}

// What ReadBuffer() counts for a shared buffer that it finds, and ReadRecentBuffer() does not.
inline void count_buffer_hit(Relation relation) {
    pgstat_count_buffer_read(relation);
    pgstat_count_buffer_hit(relation);
#if PG_VERSION_NUM >= 180000
    pgstat_count_io_op(IOOBJECT_RELATION, IOCONTEXT_NORMAL, IOOP_HIT, 1, 0);
#elif PG_VERSION_NUM >= 160000
    pgstat_count_io_op(IOOBJECT_RELATION, IOCONTEXT_NORMAL, IOOP_HIT);
#endif
}

}  // namespace omega::pg::compat
