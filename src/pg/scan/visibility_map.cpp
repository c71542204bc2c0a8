#include "pg/scan/visibility_map.h"

#include "pg/boundary.h"
#include "pg/compat.h"

extern "C" {

#include "access/visibilitymap.h"
#include "access/xlogrecovery.h"
#include "storage/bufmgr.h"
}

namespace omega::pg {
namespace {

// The map's layout is part of PostgreSQL's disk format: after the page header, two bits a heap
// block.
constexpr BlockNumber kBlocksPerByte = BITS_PER_BYTE / BITS_PER_HEAPBLOCK;
constexpr BlockNumber kBlocksPerWord = kBlocksPerByte * sizeof(std::uint64_t);
constexpr BlockNumber kBlocksPerPage = (BLCKSZ - MAXALIGN(SizeOfPageHeaderData)) * kBlocksPerByte;

bool is_set(const std::uint8_t* bits, BlockNumber at) {
    return bits != nullptr &&
           (bits[at / kBlocksPerByte] >> (at % kBlocksPerByte * BITS_PER_HEAPBLOCK) &
            VISIBILITYMAP_ALL_VISIBLE) != 0;
}

}  // namespace

const std::uint8_t* VisibilityMap::bits_of(BlockNumber number) {
    Pinned& pinned = pinned_[number % pinned_.size()];
    if (pinned.number != number) {
        pg_call([&] { visibilitymap_get_status(table_, number * kBlocksPerPage, &pinned.buffer); });
        pinned.number = number;
        pinned.bits =
            BufferIsValid(pinned.buffer)
                ? reinterpret_cast<std::uint8_t*>(PageGetContents(compat::page_of(pinned.buffer)))
                : nullptr;
    }
    return pinned.bits;
}

bool VisibilityMap::is_all_visible(BlockNumber block) {
    return is_set(bits_of(block / kBlocksPerPage), block % kBlocksPerPage);
}

VisibilityMap::VisiblePrefix VisibilityMap::measure_prefix() {
    constexpr std::uint64_t kAllVisible = 0x5555'5555'5555'5555;  // the low bit of each block
    static_assert(VISIBILITYMAP_ALL_VISIBLE == 1 && BITS_PER_HEAPBLOCK == 2);

    const XLogRecPtr as_of = pg_call(
        [] { return RecoveryInProgress() ? GetXLogReplayRecPtr(nullptr) : GetXLogInsertRecPtr(); });
    const BlockNumber blocks = pg_call([&] { return RelationGetNumberOfBlocks(table_); });
    for (std::uint64_t first = 0; first < blocks; first += kBlocksPerPage) {
        pg_call([] { CHECK_FOR_INTERRUPTS(); });
        const std::uint8_t* const bits = bits_of(first / kBlocksPerPage);
        const auto count =
            static_cast<BlockNumber>(std::min<std::uint64_t>(kBlocksPerPage, blocks - first));
        BlockNumber at = 0;
        while (
            bits != nullptr && at + kBlocksPerWord <= count &&
            (load<std::uint64_t>(reinterpret_cast<const std::byte*>(bits) + at / kBlocksPerByte) &
             kAllVisible) == kAllVisible)
            at += kBlocksPerWord;
        while (at < count && is_set(bits, at))
            ++at;
        if (at < count)
            return {as_of, static_cast<BlockNumber>(first + at)};
    }
    return {as_of, InvalidBlockNumber};
}

void VisibilityMap::prepare() {
    if (prefix_ || tested_ == 0)
        return;
    // Reading two words of the map costs about as much as testing one TID. Asking for the table's
    // length costs as much as kTestsForLength tests more.
    constexpr BlockNumber kTestsForLength = 200;
    const auto words = static_cast<BlockNumber>(table_->rd_rel->relpages) / kBlocksPerWord;
    if (std::max<double>(tested_, expected_) > words / 2.0 + kTestsForLength &&
        RelationNeedsWAL(index_))
        prefix_ = measure_prefix();
}

// A leaf that has not changed since before the map was read had all its entries then, so that
// reading is as good as one made under its lock.
bool VisibilityMap::is_in_prefix(const Leaf& leaf) const {
    const std::optional<Frame>& frame = leaf.frame();
    return prefix_ && frame && PageGetLSN(compat::page_of(frame->handle)) <= prefix_->as_of &&
           (prefix_->end == InvalidBlockNumber || leaf.heap_blocks().high < prefix_->end);
}

// The map is read without a lock, as an index-only scan reads it: an inserter clears its bit before
// it locks the leaf, and a deleter's bit matters only to snapshots taken after its commit.
void VisibilityMap::narrow(const Leaf& leaf, Mask& slots) {
    if (!leaf.head().live()) {
        slots = Mask::none(slots.slots());
        return;
    }
    if (is_in_prefix(leaf))
        return;

    BlockNumber first = 0;
    BlockNumber covered = 0;
    const std::uint8_t* bits = nullptr;
    int tested = 0;
    slots.keep_if([&](int slot) {
        const BlockNumber block = tid_block(leaf.tid(slot));
        if (block - first >= covered) [[unlikely]] {
            bits = bits_of(block / kBlocksPerPage);
            first = block - block % kBlocksPerPage;
            covered = kBlocksPerPage;
        }
        ++tested;
        return is_set(bits, block - first);
    });
    tested_ += tested;
}

void VisibilityMap::close() {
    for (Pinned& pinned : pinned_) {
        if (BufferIsValid(pinned.buffer))
            ReleaseBuffer(pinned.buffer);
        pinned = {};
    }
}

}  // namespace omega::pg
