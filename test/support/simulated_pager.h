// A pager for one of several users of a file. Others may run before each of its locks and changes.
#pragma once

#include "support/scheduler.h"
#include "support/simulation.h"

namespace omega::test {

// An error from the host, such as a cancellation or a full disk.
struct HostError {};

using Change = std::vector<std::pair<Block, PageBytes>>;

// What the users of a primary and its replica share.
struct World {
    World(std::uint64_t seed, bool is_tree, Coverage& covered, Sabotage taken);

    Random random;
    Coverage& coverage;
    const Sabotage sabotage;
    const Layout layout;
    Scheduler scheduler{random};
    std::vector<Change> log;
    bool rewriting = false;  // the latest VACUUM has begun to write a copy of a subtree
    // One in so many changes, and one in so many chances of an error. Zero means none.
    std::uint64_t crash_interval = 0;
    std::uint64_t error_interval = 0;
};

class SimulatedPager final : public MemoryPager {
public:
    // Which locks may be waited for while others are held. A search takes one at a time, but for
    // a leaf whose gaps it records under its parent.
    enum class Discipline : std::uint8_t { Any, Downward, OneAtATime };

    SimulatedPager(MemoryFile& file, World& world) : MemoryPager(file), world_(world) {}

    void write(std::initializer_list<PageWrite> writes) override;
    void patch(const LockedPage& page, const Patches& patches) override;
    Block take_free() override;
    bool is_forgotten(std::uint64_t time) override;
    void yield() override;
    void wait_for_grid() override {
        world_.scheduler.wait_until([&] { return !file().grid_locked; });
    }

    Discipline discipline = Discipline::Any;
    bool in_cleanup = false;
    // If set, it is called before a page is locked, while no other is.
    std::function<void()> between_pages;

private:
    Frame acquire(Block block, LockMode mode) override;
    std::optional<Frame> try_acquire(Block block) override;
    Frame acquire_new() override;
    void release(const Frame& frame) noexcept override;
    void changed(std::span<const LockedPage* const> pages) override;

    void pause_or_fail();
    bool is_searching() const { return discipline == Discipline::OneAtATime; }
    void require_discipline(Block block, LockMode mode) const;
    void patch_but_keep_gaps(const LockedPage& page, const Patches& patches);
    void set_flags(const LockedPage& page, std::uint16_t flags);
    void erase_versions(const LockedPage& page);
    void erase_included(const LockedPage& page);

    World& world_;
    std::vector<Block> waited_for_;
};

}  // namespace omega::test
