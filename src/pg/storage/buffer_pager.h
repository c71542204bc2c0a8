// The core's Pager, on shared buffers, the free space map and generic WAL records.
#pragma once

#include "core/page/pager.h"
#include "pg/storage/recent_buffers.h"

extern "C" {
#include "storage/bufmgr.h"
}

namespace omega::pg {

// The core has all of a page but PostgreSQL's header.
inline constexpr int kPayloadOffset = MAXALIGN(SizeOfPageHeaderData);
inline constexpr int kPayloadBytes = BLCKSZ - kPayloadOffset;

// What a pager is for.
struct PagerUse {
    enum class Task : std::uint8_t { Query, Build, Vacuum, Analyze };

    Task task = Task::Query;  // a build logs nothing: it logs the finished file
    ForkNumber fork = MAIN_FORKNUM;
    BufferAccessStrategy strategy = nullptr;
    Relation heap = nullptr;  // if it is known, deleted pages can be reused sooner
};

class BufferPager final : public Pager {
public:
    BufferPager(Relation index, PagerUse use, Block known_blocks);

    // With the snapshot that its pages are read for.
    void start_search(Snapshot snapshot);

    void write(std::initializer_list<PageWrite> writes) override;
    void patch(const LockedPage& page, const Patches& patches) override;
    Block take_free() override;
    void note_free(Block block) override;
    void note_used(Block block) override;
    std::uint64_t now() override;
    bool is_forgotten(std::uint64_t time) override;
    void yield() override;
    void prefetch(Block block) override;
    bool is_reading() const override { return prefetch_credit_ > 0; }
    void read_batch(std::span<const Block> blocks) override;
    const std::byte* expect(Block block) override;

private:
    Frame acquire(Block block, LockMode mode) override;
    std::optional<Frame> try_acquire(Block block) override;
    Frame acquire_new() override;
    void release(const Frame& frame) noexcept override;
    Block measure() override;

    Buffer pin(Block block) RAISES;
    void note_reads_since(int64 reads);
    BufferAccessStrategy strategy() const { return ring_ != nullptr ? ring_ : use_.strategy; }
    bool logged() const { return use_.task != PagerUse::Task::Build && RelationNeedsWAL(index_); }

    Relation index_;
    PagerUse use_;
    bool may_prefetch_;
    std::optional<RecentBuffers> recent_;  // for queries on shared buffers
    Snapshot snapshot_ = nullptr;
    // A prefetch of a page that is in memory costs as much as a read, so prefetching starts with a
    // miss, and stops after so many hits in a row.
    int prefetch_credit_ = 0;
    Block last_prefetched_ = kNoBlock;

    MemoryContext context_ = CurrentMemoryContext;
    std::int64_t misses_ = 0;  // of the current search
    BufferAccessStrategy ring_ = nullptr;
};

}  // namespace omega::pg
