#include "pg/scan/visible_rows.h"

#include <utility>

#include "core/cache.h"
#include "pg/compat.h"
#include "pg/context.h"

extern "C" {
#include "access/heapam.h"
#include "access/tableam.h"
#include "access/xact.h"
}

namespace omega::pg {
namespace {

// Whether the transactions that inserted and deleted the row had all ended before `horizon`.
bool is_settled(HeapTupleHeader tuple, TransactionId horizon) {
    if (!TransactionIdPrecedes(HeapTupleHeaderGetXmin(tuple), horizon))
        return false;
    if ((tuple->t_infomask & HEAP_XMAX_INVALID) != 0 || HEAP_XMAX_IS_LOCKED_ONLY(tuple->t_infomask))
        return true;
    return (tuple->t_infomask & HEAP_XMAX_IS_MULTI) == 0 &&
           TransactionIdPrecedes(HeapTupleHeaderGetRawXmax(tuple), horizon);
}

}  // namespace

// The bits of all the tables that this connection has scanned.
class VisibleRows::Store : public HostObject {
public:
    static Store& get() {
        static Store* store = nullptr;
        if (store == nullptr) {
            const ContextScope scope(create_context(TopMemoryContext, "omega_am visible rows"));
            store = new Store;
        }
        return *store;
    }

    // It changes whenever chunks are freed.
    std::uint64_t generation() const { return generation_; }
    std::uint64_t next_scan() { return ++scans_; }

    // Null if the chunk is new and there is no room.
    Chunk* chunk(Relation table, BlockNumber number, std::uint64_t scan) {
        const auto file = compat::file_number_of(table);
        auto found = chunks_.find(std::uint64_t{file} << 32 | number);
        if (found == chunks_.end()) {
            if (chunks_.size() >= capacity())
                return nullptr;
            const ContextScope scope(context_);
            found = chunks_.try_emplace(std::uint64_t{file} << 32 | number).first;
        }
        found->second.scan = scan;
        return &found->second.pages;
    }

    void keep_only(std::uint64_t scan) {
        if (std::erase_if(chunks_, [&](const auto& each) { return each.second.scan != scan; }) > 0)
            ++generation_;
    }

    static std::size_t capacity() { return std::size_t{1024} * work_mem / sizeof(Held); }

private:
    struct Held {
        Chunk pages{};
        std::uint64_t scan = 0;  // the last to use it
    };
    using Key = std::uint64_t;

    MemoryContext context_ = CurrentMemoryContext;
    HashMap<Key, Held> chunks_;
    std::uint64_t generation_ = 0;
    std::uint64_t scans_ = 0;
};

bool VisibleRows::can_serve(Relation table, Snapshot snapshot) {
    return table->rd_tableam == GetHeapamTableAmRoutine() &&
           snapshot->snapshot_type == SNAPSHOT_MVCC && !IsolationIsSerializable();
}

double VisibleRows::most_pages() {
    return static_cast<double>(Store::capacity() * kChunkPages);
}

VisibleRows::VisibleRows(Relation table, Snapshot snapshot, bool finds_dead)
    : table_(table), snapshot_(snapshot), finds_dead_(finds_dead), scan_(Store::get().next_scan()) {
    if (RelationNeedsWAL(table))
        recent_.emplace(table);
}

void VisibleRows::expect_rows(double rows) {
    if (rows >= 2.0 * table_->rd_rel->relpages)
        fetches_before_visit_ = 0;
}

void VisibleRows::resume() {
    if (const std::uint64_t now = Store::get().generation(); std::exchange(generation_, now) != now)
        std::ranges::fill(chunks_, nullptr);
}

// What other scans have left is given up only for a scan that is large enough to gain by it.
VisibleRows::Page* VisibleRows::find_or_add(BlockNumber block) {
    constexpr std::size_t kRefusalsPerChunk = 4;
    if (Page* const page = find(block))
        return page;
    Store& store = Store::get();
    const BlockNumber number = block / kChunkPages;
    Chunk* const chunk = store.chunk(table_, number, scan_);
    if (chunk == nullptr) {
        if (++refusals_ == kRefusalsPerChunk * Store::capacity()) {
            store.keep_only(scan_);
            resume();
        }
        return nullptr;
    }
    if (number >= chunks_.size())
        chunks_.resize(number + 1);
    chunks_[number] = chunk;
    return find(block);
}

void VisibleRows::expect(BlockNumber block) const {
    const Buffer buffer = recent_ ? recent_->expect(block) : InvalidBuffer;
    if (buffer != InvalidBuffer)
        prefetch_bytes(compat::page_of(buffer));
}

// The LSN is read without a lock. A change that it does not show yet is either pruning, or the work
// of a transaction that is still running, and the snapshot sees neither.
bool VisibleRows::is_current(const Page& page, BlockNumber block) const {
    if (!recent_ || page.lsn == InvalidXLogRecPtr ||
        TransactionIdPrecedes(snapshot_->xmin, page.xmin))
        return false;
    const Buffer buffer = recent_->pin(block);
    const bool unchanged = PageGetLSN(compat::page_of(buffer)) == page.lsn;
    ReleaseBuffer(buffer);
    return unchanged;
}

void VisibleRows::visit(Page& page, BlockNumber block) {
    page = {};  // so that an error leaves nothing half made
    const Buffer buffer = recent_ ? recent_->pin(block) : ReadBuffer(table_, block);
    ::Page bytes = compat::page_of(buffer);
    compat::prune_if_useful(table_, buffer);
    LockBuffer(buffer, BUFFER_LOCK_SHARE);

    bool settled = true;
    const int last = std::min<int>(PageGetMaxOffsetNumber(bytes), MaxHeapTuplesPerPage);
    for (OffsetNumber offset = FirstOffsetNumber; offset <= last; ++offset) {
        const ItemIdData* const item = PageGetItemId(bytes, offset);
        bool visible = false;
        if (ItemIdIsNormal(item)) {
            auto* const tuple = reinterpret_cast<HeapTupleHeader>(bytes + ItemIdGetOffset(item));
            const bool old = is_settled(tuple, snapshot_->xmin);
            settled &= old;
            if (HeapTupleHeaderIsHeapOnly(tuple))
                continue;
            visible = old && HeapTupleHeaderXminCommitted(tuple) &&
                      (tuple->t_infomask & HEAP_XMAX_INVALID) != 0;
        }
        if (!visible && ItemIdIsUsed(item)) {
            ItemPointerData tid;
            ItemPointerSet(&tid, block, offset);
            HeapTupleData version;
            bool dead = false;
            visible =
                heap_hot_search_buffer(&tid, table_, buffer, snapshot_, &version, &dead, true);
            page.has_dead |= dead;
        }
        page.visible[offset / 8] |= static_cast<int>(visible) << offset % 8;
    }
    page.lsn = settled && recent_ ? BufferGetLSNAtomic(buffer) : InvalidXLogRecPtr;
    page.xmin = snapshot_->xmin;
    UnlockReleaseBuffer(buffer);
    ++pages_visited_;
}

VisibleRows::Verdict VisibleRows::look_up(Tid tid) {
    const BlockNumber block = tid_block(tid);
    Page* const page = find_or_add(block);
    if (page == nullptr)
        return Verdict::Unknown;
    if (page->scan != scan_) {
        if (!is_current(*page, block)) {
            page->lsn = InvalidXLogRecPtr;
            if (page->fetches++ < fetches_before_visit_)
                return Verdict::Unknown;
            visit(*page, block);
        }
        page->scan = scan_;
    }
    return verdict(*page, tid_offset(tid));
}

}  // namespace omega::pg
