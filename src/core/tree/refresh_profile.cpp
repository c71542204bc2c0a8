// Sampling leaves for the planner's profile.
#include "core/index/profile.h"
#include "core/tree/walk.h"

namespace omega {

void Tree::refresh_profile() {
    Vector<Link> reservoir;
    std::uint64_t seen = 0;
    std::uint64_t used = kRootBlock + 1;
    std::minstd_rand random(1);
    for_each_directory(*this, [&](const Directory& directory) {
        used += directory.count();
        for (int slot = 0; slot < directory.count() && directory.head().level == 1; ++slot) {
            if (++seen <= Profiler::kLeaves)
                reservoir.push_back(directory.link(slot));
            else if (const std::size_t pick = random() % seen; pick < Profiler::kLeaves)
                reservoir[pick] = directory.link(slot);
        }
    });

    Profiler profiler(layout_.dimensions);
    for (const Link& link : reservoir) {
        pager_.yield();
        profiler.add(Leaf(layout_, lock_linked(pager_, link, LockMode::Share)));
    }
    Profile profile = profiler.profile();
    profile.free_pages = std::max<std::uint64_t>(pager_.block_count(), used) - used;
    write_profile(pager_, layout_, policy_.method(), profile);
    if (layout_.sets != 0)
        refresh_frequencies(reservoir);
}

// A tree without directory pages has only its root to count.
void Tree::refresh_frequencies(std::span<const Link> leaves) {
    DimensionMask left = layout_.sets;
    for (const ElementFile& file : element_files()) {
        ElementCounter counter(std::countr_zero(left));
        left &= left - 1;
        for (const Link& link : leaves) {
            pager_.yield();
            counter.add(Leaf(layout_, lock_linked(pager_, link, LockMode::Share)));
        }
        if (const LockedPage root = lock_root(pager_, LockMode::Share); root.head().level == 0)
            counter.add(Leaf(layout_, root));
        file.write_frequencies(counter);
    }
}

}  // namespace omega
