#include "pg/scan/visibility.h"

#include "pg/boundary.h"
#include "pg/compat.h"
#include "pg/tid.h"

extern "C" {
#include "access/tableam.h"
#include "access/visibilitymap.h"
#include "storage/bufmgr.h"
}

namespace omega::pg {
namespace {

// The map's layout is part of PostgreSQL's disk format: after the page header, two bits a heap
// block.
constexpr BlockNumber kBlocksPerByte = BITS_PER_BYTE / BITS_PER_HEAPBLOCK;
constexpr BlockNumber kBlocksPerPage = (BLCKSZ - MAXALIGN(SizeOfPageHeaderData)) * kBlocksPerByte;

}  // namespace

const std::uint8_t* VisibilityMap::bits_of(BlockNumber number) {
    Pinned& pinned = pinned_[number % pinned_.size()];
    if (pinned.number != number) {
        pg_call([&] {
            visibilitymap_get_status(scan_->heapRelation, number * kBlocksPerPage, &pinned.buffer);
        });
        pinned.number = number;
        pinned.bits =
            BufferIsValid(pinned.buffer)
                ? reinterpret_cast<std::uint8_t*>(PageGetContents(compat::page_of(pinned.buffer)))
                : nullptr;
    }
    return pinned.bits;
}

// The map is read without a lock, as an index-only scan reads it: an inserter clears its bit before
// it locks the leaf, and a deleter's bit matters only to snapshots taken after its commit.
void VisibilityMap::narrow(const Leaf& leaf, Mask& slots) {
    if (!leaf.head().live()) {
        slots = Mask::none(slots.slots());
        return;
    }
    BlockNumber first = 0;
    BlockNumber covered = 0;
    const std::uint8_t* bits = nullptr;
    slots.keep_if([&](int slot) {
        const BlockNumber block = tid_block(leaf.tid(slot));
        if (block - first >= covered) [[unlikely]] {
            bits = bits_of(block / kBlocksPerPage);
            first = block - block % kBlocksPerPage;
            covered = kBlocksPerPage;
        }
        const BlockNumber at = block - first;
        return bits != nullptr &&
               (bits[at / kBlocksPerByte] >> (at % kBlocksPerByte * BITS_PER_HEAPBLOCK) &
                VISIBILITYMAP_ALL_VISIBLE) != 0;
    });
}

void VisibilityMap::close() {
    for (Pinned& pinned : pinned_) {
        if (BufferIsValid(pinned.buffer))
            ReleaseBuffer(pinned.buffer);
        pinned = {};
    }
}

TupleTableSlot* HeapProbe::fetch(Tid tid) {
    if (fetch_ == nullptr) {
        MemoryContext previous = MemoryContextSwitchTo(context_);
        slot_ = table_slot_create(scan_->heapRelation, nullptr);
        fetch_ = table_index_fetch_begin(scan_->heapRelation);
        MemoryContextSwitchTo(previous);
    }
    ItemPointerData pointer = item_pointer_of(tid);  // a HOT chain overwrites it
    bool again = false;
    return table_index_fetch_tuple(fetch_, &pointer, scan_->xs_snapshot, slot_, &again, nullptr)
               ? slot_
               : nullptr;
}

void HeapProbe::close() {
    if (fetch_ == nullptr)
        return;
    ExecDropSingleTupleTableSlot(slot_);
    table_index_fetch_end(fetch_);
    fetch_ = nullptr;
}

}  // namespace omega::pg
