// Dead entries between two VACUUMs: scans kill them, and inserts drop them from a full leaf.
//
// Both learn of a dead row by its TID, with no leaf locked. Meanwhile VACUUM may remove the entry,
// and a new row may get the same TID and an entry in the same leaf. So both act only on a leaf that
// is still in the state in which they read it.
#include "core/tree/walk.h"

namespace omega {
namespace {

// The entries that have the same key as a later one. After updates that left the key alone, those
// are the old versions of the rows. Keys are compared by a hash, since this is only a guess.
Mask repeated_keys(const Leaf& leaf, const Entry& newest) {
    Batch batch = leaf.codes();
    batch.append(newest);
    Vector<std::pair<std::uint64_t, int>> keys(batch.size());
    for (int slot = 0; slot < std::ssize(keys); ++slot) {
        std::uint64_t hash = 0;
        for (int d = 0; d < batch.dimensions(); ++d)
            hash = std::rotl((hash ^ batch.column(d)[slot]) * 0x9E37'79B9'7F4A'7C15, 29);
        keys[slot] = {hash, slot};
    }
    std::ranges::sort(keys);

    Mask repeated = Mask::none(leaf.count());
    for (std::size_t i = 1; i < keys.size(); ++i) {
        if (keys[i - 1].first == keys[i].first)
            repeated.set(keys[i - 1].second);
    }
    return repeated;
}

}  // namespace

void Tree::kill(const LeafState& leaf, std::span<const Tid> tids) {
    const LockedPage page = pager_.lock(leaf.link.block, LockMode::Exclusive);
    if (page.head().kind != PageKind::Leaf || !page.head().live())
        return;
    const Leaf now(layout_, page);
    if (now.state() != leaf)
        return;
    if (const Patches patches = now.patches_to_kill(now.slots_of(tids)); !patches.empty())
        pager_.patch(page, patches);
}

// A killed entry may still be needed on a standby, and replaying its removal cancels no query
// there. Replaying the pruning of its row does. So an entry goes only once its line pointer is
// dead.
int Tree::drop_dead_entries(LockedPage& page, const Entry& entry, Heap& heap) {
    const Leaf full(layout_, page);
    const LeafState state = full.state();
    Vector<Tid> dead = full.tids(full.killed());
    Vector<Tid> suspects;
    if (heap.is_new_version())
        suspects = full.tids(repeated_keys(full, entry) - full.killed());
    if (dead.empty() && suspects.empty())
        return 0;

    page.release();
    heap.keep_pruned(dead, false);
    heap.keep_pruned(suspects, true);
    dead.insert(dead.end(), suspects.begin(), suspects.end());
    std::ranges::sort(dead);

    page = descend(entry, 0);
    const Leaf leaf(layout_, page);
    if (dead.empty() || leaf.state() != state)
        return 0;
    const Mask slots = leaf.slots_of(dead);
    remove_from_leaf(pager_, layout_, page, slots);
    return slots.count();
}

}  // namespace omega
