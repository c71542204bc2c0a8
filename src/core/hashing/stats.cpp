// Counting pages and entries, and sampling leaves for the planner's profile.
#include "core/hashing/hashing.h"
#include "core/index/profile.h"

namespace omega {

// Entries that move meanwhile may be counted twice, or not at all.
Stats Hashing::stats() {
    Stats stats;
    stats.height = 1;
    const Grid grid = current_grid();
    for_each_chain(grid, [&](const Ranks& cell) {
        pager_.yield();
        LockedPage primary = lock_primary(pager_, grid.block(cell), LockMode::Share);
        skim_chain(pager_, std::move(primary), [&](const LockedPage& page) {
            const Leaf leaf(layout_, page);
            ++stats.leaf_pages;
            stats.entries += leaf.count();
            stats.utilisation += leaf.fill();
        });
    });
    stats.utilisation /= static_cast<double>(stats.leaf_pages);
    const Move& move = grid.state().move;
    const std::uint64_t used = 1 + slice_pages(layout_, grid.state()) + stats.leaf_pages +
                               (move.expands() ? move.steps_left : 0);
    stats.free_pages = std::max<std::uint64_t>(pager_.block_count(), used) - used;
    return stats;
}

void Hashing::refresh_profile() {
    Profiler profiler(layout_.dimensions);
    const std::uint64_t blocks = pager_.block_count();
    const std::uint64_t strata = std::min<std::uint64_t>(blocks, Profiler::kLeaves);
    std::uint64_t free_pages = 0;
    std::minstd_rand random(1);
    for (std::uint64_t i = 0; i < strata; ++i) {
        pager_.yield();
        const auto block = static_cast<Block>(i * blocks / strata + random() % (blocks / strata));
        const LockedPage page = pager_.lock(block, LockMode::Share);
        if (page.head().kind == PageKind::Leaf && page.head().live())
            profiler.add(Leaf(layout_, page));
        else if (page.head().kind == PageKind::Unused || page.head().deleted())
            free_pages += blocks / strata;
    }
    Profile profile = profiler.profile();
    profile.free_pages = free_pages;
    write_profile(pager_, layout_, Method::QuantileHash, profile);
}

}  // namespace omega
