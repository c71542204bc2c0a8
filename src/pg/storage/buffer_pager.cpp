#include "pg/storage/buffer_pager.h"

#include "core/cache.h"
#include "pg/boundary.h"
#include "pg/compat.h"
#include "pg/index_cache.h"
#include "pg/storage/wal.h"

extern "C" {
#include "access/transam.h"
#include "executor/instrument.h"
#include "storage/freespace.h"
#include "storage/indexfsm.h"
#include "utils/spccache.h"
}

namespace omega::pg {
namespace {

constexpr int kPrefetchCredit = 64;
constexpr std::size_t kHeadBytes = 5 * kCacheLineBytes;

const std::byte* payload_of(Buffer buffer) {
    return reinterpret_cast<const std::byte*>(compat::page_of(buffer)) + kPayloadOffset;
}

Frame frame_of(Buffer buffer, Block block) {
    return {payload_of(buffer), block, buffer};
}

// The head of a page, and the descriptions of a leaf's columns.
void prefetch_head(Buffer buffer) {
    prefetch_bytes(compat::page_of(buffer), kHeadBytes);
}

// This may read the catalogs, so it cannot wait until a page is locked.
bool allows_prefetching(Relation index) {
    return pg_call([&] { return get_tablespace_io_concurrency(index->rd_rel->reltablespace) > 0; });
}

}  // namespace

BufferPager::BufferPager(Relation index, PagerUse use, Block known_blocks)
    : index_(index), use_(use), may_prefetch_(allows_prefetching(index)) {
    assume_blocks(known_blocks);
    if (use.task == PagerUse::Task::Query && use.strategy == nullptr &&
        !RelationUsesLocalBuffers(index))
        recent_.emplace(index);
}

void BufferPager::start_search(Snapshot snapshot) {
    snapshot_ = snapshot;
    misses_ = 0;
    FreeAccessStrategy(std::exchange(ring_, nullptr));
}

Buffer BufferPager::pin(Block block) RAISES {
    const int64 reads = pgBufferUsage.shared_blks_read;
    const Buffer buffer = recent_ && ring_ == nullptr ? recent_->pin(block)
                                                      : ReadBufferExtended(index_, use_.fork, block,
                                                                           RBM_NORMAL, strategy());
    note_reads_since(reads);
    return buffer;
}

void BufferPager::note_reads_since(int64 reads) {
    misses_ += pgBufferUsage.shared_blks_read - reads;
    prefetch_credit_ = pgBufferUsage.shared_blks_read != reads ? kPrefetchCredit
                                                               : std::max(0, prefetch_credit_ - 1);
}

// A search of a large index may displace a sixteenth of the shared buffers, and then makes do with
// a ring. So one that is run often still comes to be cached, if there is room for it.
void BufferPager::read_batch(std::span<const Block> blocks) {
    if (snapshot_ == nullptr || !recent_ || !std::ranges::all_of(blocks, [&](Block each) {
            return has_blocks(each + std::uint64_t{1});
        }))
        return;
    const ContextScope scope(context_);
    pg_call([&] {
        if (ring_ == nullptr && misses_ > NBuffers / 16 &&
            std::cmp_greater(known_blocks(), NBuffers / 2))
            ring_ = GetAccessStrategy(BAS_BULKREAD);
        const int64 reads = pgBufferUsage.shared_blks_read;
        compat::read_together(index_, blocks, ring_);
        note_reads_since(reads);
    });
}

Frame BufferPager::acquire(Block block, LockMode mode) {
    return pg_call([&] {
        const Buffer buffer = pin(block);
        prefetch_head(buffer);  // which arrives while the lock is taken
        LockBuffer(buffer, mode == LockMode::Share ? BUFFER_LOCK_SHARE : BUFFER_LOCK_EXCLUSIVE);
        compat::test_for_old_snapshot(snapshot_, index_, buffer);
        return frame_of(buffer, block);
    });
}

std::optional<Frame> BufferPager::try_acquire(Block block) {
    return pg_call([&]() -> std::optional<Frame> {
        const Buffer buffer = pin(block);
        if (ConditionalLockBuffer(buffer))
            return frame_of(buffer, block);
        ReleaseBuffer(buffer);
        return std::nullopt;
    });
}

Frame BufferPager::acquire_new() {
    return pg_call([&] {
        const Buffer buffer = compat::extend_locked(index_, use_.fork);
        return frame_of(buffer, BufferGetBlockNumber(buffer));
    });
}

// An exception always ends in an abort, which releases locks and pins. Here it would be too early:
// raising an error zeroes the count of interrupt holdoffs that unlocking lowers.
void BufferPager::release(const Frame& frame) noexcept {
    if (std::uncaught_exceptions() == 0)
        UnlockReleaseBuffer(frame.handle);
}

Block BufferPager::measure() {
    const Block length = pg_call([&] { return compat::settled_length(index_, use_.fork); });
    if (use_.fork == MAIN_FORKNUM)
        remember_length(index_, length);
    return length;
}

void BufferPager::write(std::initializer_list<PageWrite> writes) {
    Assert(writes.size() <= kMaxWrites);
    Assert(std::ranges::all_of(
        writes, [](const PageWrite& each) { return each.page.mode() == LockMode::Exclusive; }));
    pg_call([&] { write_pages(index_, writes, logged()); });
}

void BufferPager::patch(const LockedPage& page, const Patches& patches) {
    Assert(page.mode() == LockMode::Exclusive);
    pg_call([&] { patch_page(page.frame().handle, patches, logged()); });
}

Block BufferPager::take_free() {
    static_assert(kNoBlock == InvalidBlockNumber);
    return pg_call([&] { return GetFreeIndexPage(index_); });
}

// The map's upper levels hide a hint until they are brought up to date.
void BufferPager::note_free(Block block) {
    pg_call([&] {
        RecordFreeIndexPage(index_, block);
        FreeSpaceMapVacuumRange(index_, block, block + 1);
    });
}

void BufferPager::note_used(Block block) {
    pg_call([&] { RecordUsedIndexPage(index_, block); });
}

// Every snapshot that exists now has an xmin at or before the next transaction ID.
std::uint64_t BufferPager::now() {
    return pg_call([] { return U64FromFullTransactionId(ReadNextFullTransactionId()); });
}

// Without a table PostgreSQL gives the horizon of the shared catalogs, which other databases and
// logical replication slots hold back. That one must serve for a table that is temporary or new in
// this transaction, because the horizon of such a table ignores this connection's own cursors.
bool BufferPager::is_forgotten(std::uint64_t time) {
    Relation heap = use_.heap != nullptr && !RELATION_IS_LOCAL(use_.heap) ? use_.heap : nullptr;
    return pg_call(
        [&] { return GlobalVisCheckRemovableFullXid(heap, FullTransactionIdFromU64(time)); });
}

void BufferPager::yield() {
    if (use_.task == PagerUse::Task::Vacuum || use_.task == PagerUse::Task::Analyze)
        pg_call([&] { compat::vacuum_delay(use_.task == PagerUse::Task::Analyze); });
    else if (INTERRUPTS_PENDING_CONDITION())
        pg_call([] { CHECK_FOR_INTERRUPTS(); });
}

// The kernel reads ahead by itself once it sees a run of blocks.
void BufferPager::prefetch(Block block) {
    if (prefetch_credit_ > 0 && may_prefetch_ && block < known_blocks() &&
        std::exchange(last_prefetched_, block) + 1 != block)
        pg_call([&] { PrefetchBuffer(index_, use_.fork, block); });
}

// A buffer spans up to three pages of memory, and to find one takes as long as to read from it.
const std::byte* BufferPager::expect(Block block) {
    const Buffer buffer = recent_ ? recent_->expect(block) : InvalidBuffer;
    if (buffer == InvalidBuffer)
        return nullptr;
    prefetch_head(buffer);
    for (const int at : {BLCKSZ / 2, BLCKSZ - 1})
        prefetch_bytes(compat::page_of(buffer) + at);
    return payload_of(buffer);
}

}  // namespace omega::pg
