// Multidimensional quantile hashing, after Kriegel and Seeger. docs/quantile-hashing.md argues why
// it is safe under concurrency.
//
// Locks are taken in this order: the grid's, primary pages, other pages, the metapage. Only the
// holder of the grid's lock holds two primary pages. Every single change leaves a valid index.
#pragma once

#include "core/hashing/chain.h"
#include "core/index/structure.h"

namespace omega {

// What hashing needs from its host besides pages.
class HashingHost {
public:
    virtual ~HashingHost() = default;

    // The grid's lock is held by whoever moves entries between pages, or needs them to stay. Unlike
    // a page's it may be held over a yield(). No search takes it, and no insert waits for it.
    virtual void lock_grid() = 0;
    virtual bool try_lock_grid() = 0;
    virtual void unlock_grid() noexcept = 0;

    // This user's copy of the grid. The host may drop it whenever the core is not running, or calls
    // a LeafVisitor or a SlotFilter, or yields during VACUUM.
    virtual std::span<std::uint64_t> kept_grid() = 0;
    virtual void keep_grid(std::span<const std::uint64_t> words) = 0;
};

class GridLock {
public:
    enum class Wait : std::uint8_t { No, Yes };

    GridLock(HashingHost& host, Wait wait) : host_(host) {
        if (wait == Wait::Yes)
            host.lock_grid();
        held_ = wait == Wait::Yes || host.try_lock_grid();
    }
    GridLock(const GridLock&) = delete;
    GridLock& operator=(const GridLock&) = delete;
    ~GridLock() {
        if (held_)
            host_.unlock_grid();
    }

    explicit operator bool() const { return held_; }

private:
    HashingHost& host_;
    bool held_;
};

// A cell, and its locked primary page. The grid is right about that cell.
struct LockedCell {
    Grid grid;
    Ranks cell;
    LockedPage page;
};

class Hashing : public Structure {
public:
    Hashing(Pager& pager, HashingHost& host, const Layout& layout, const Options& options)
        : pager_(pager), host_(host), layout_(layout), options_(options) {}

    Pager& pager() const { return pager_; }
    HashingHost& host() const { return host_; }
    const Layout& layout() const { return layout_; }
    // The mean fill of the cells. It is below the owner's choice, because cells fill unevenly.
    double target_fill() const { return 0.95 * options_.fill; }

    // The host's copy, which may be out of date, and the same brought up to date. The second ends
    // every earlier view.
    Grid known_grid() const;
    Grid current_grid() const;
    // A current grid that outlasts the host's copy.
    Grid::Words copy_grid() const;
    LockedCell lock_cell(std::span<const Code> key, LockMode mode) const;

    std::unique_ptr<Loader> open_loader(LoadHost& host) override;
    void insert(const Entry& entry, Heap* heap) override;
    std::unique_ptr<Cursor> open_cursor() override;
    DeletionCounts bulk_delete(SlotFilter& dead) override;
    CleanupCounts vacuum_cleanup() override;
    void refresh_profile() override;
    Stats stats() override;
    void check() override;

private:
    Pager& pager_;
    HashingHost& host_;
    Layout layout_;
    Options options_;
};

}  // namespace omega
