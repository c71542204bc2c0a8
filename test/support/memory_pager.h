// An index file in memory, and a pager on it that holds the core to the contract of Pager.
#pragma once

#include <deque>
#include <functional>
#include <set>
#include <vector>

#include "core/page/pager.h"

namespace omega::test {

// Each page is an allocation of its own, so that a sanitizer sees any access beyond it.
using PageBytes = std::vector<std::byte>;

// What the users of one index share.
struct MemoryFile {
    struct Page {
        PageBytes bytes;
        int sharers = 0;
        bool exclusive = false;

        bool admits(LockMode mode) const {
            return !exclusive && (mode == LockMode::Share || sharers == 0);
        }
    };

    explicit MemoryFile(int bytes_per_page) : page_bytes(bytes_per_page) {}

    Block size() const { return static_cast<Block>(pages.size()); }
    std::byte* bytes(Block block) { return pages[block].bytes.data(); }
    PageHead head(Block block) const { return load<PageHead>(pages[block].bytes.data()); }
    void extend() { pages.push_back({PageBytes(page_bytes)}); }

    int page_bytes;
    std::deque<Page> pages;
    std::set<Block> free_hints;
    bool grid_locked = false;
    std::uint64_t clock = 1;
    std::multiset<std::uint64_t> snapshots;  // when each began
};

// While this lasts, no page that is deleted from now on is reused.
class Snapshot {
public:
    explicit Snapshot(MemoryFile& file) : file_(file), began_(file.snapshots.insert(file.clock)) {}
    Snapshot(const Snapshot&) = delete;
    Snapshot& operator=(const Snapshot&) = delete;
    ~Snapshot() { file_.snapshots.erase(began_); }

private:
    MemoryFile& file_;
    std::multiset<std::uint64_t>::iterator began_;
};

struct PageCounts {
    std::uint64_t reads = 0;  // locks on pages that were there already
    std::uint64_t leaf_reads = 0;
    std::uint64_t writes = 0;  // pages written or patched
    std::uint64_t locks_since_yield = 0;
    std::uint64_t most_locks_between_yields = 0;
};

// Throws a Violation where the core breaks the contract. It never waits: a subclass that runs
// several users at once must see to it that a lock is free before it calls acquire().
class MemoryPager : public Pager {
public:
    explicit MemoryPager(MemoryFile& file) : file_(file) {}

    MemoryFile& file() const { return file_; }
    int locks_held() const { return locks_held_; }

    void write(std::initializer_list<PageWrite> writes) override;
    void patch(const LockedPage& page, const Patches& patches) override;
    Block take_free() override;
    void note_free(Block block) override { file_.free_hints.insert(block); }
    void note_used(Block block) override { file_.free_hints.erase(block); }
    std::uint64_t now() override { return file_.clock++; }
    bool is_forgotten(std::uint64_t time) override;
    void yield() override;
    void prefetch(Block /*block*/) override {}

    // Returns when nobody holds the lock of a hashed index's grid.
    virtual void wait_for_grid() {}

    PageCounts counts;
    std::function<void()> on_yield = [] {};

protected:
    Frame acquire(Block block, LockMode mode) override;
    std::optional<Frame> try_acquire(Block block) override;
    Frame acquire_new() override;
    void release(const Frame& frame) noexcept override;
    Block measure() override { return file_.size(); }

    // Called after each atomic change, with its pages in order.
    virtual void changed(std::span<const LockedPage* const> /*pages*/) {}

private:
    Frame take(Block block, LockMode mode);

    MemoryFile& file_;
    int locks_held_ = 0;
};

}  // namespace omega::test
