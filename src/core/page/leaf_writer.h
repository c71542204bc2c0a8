// Writing a leaf.
#pragma once

#include "core/page/leaf.h"

namespace omega {

// A leaf with the identity and links of `head`. The packing must hold the rows.
PageImage leaf_image(const Layout& layout, PageHead head, const Rows& rows, const Packing& packing,
                     const SplitHistory& history);

// The same for rows that are known to fit, such as a subset of a leaf's.
PageImage leaf_image(const Layout& layout, const PageHead& head, const Rows& rows,
                     const SplitHistory& history);

// Kills the entries of a new leaf that were killed in the leaves that it is made from. `killed` is
// in ascending order, and may name other entries too.
void carry_killed(const Layout& layout, std::span<const Tid> killed, PageImage& image);

// Adds an entry to an exclusively locked leaf, repacking it if need be. False if it has no room.
bool add_to_leaf(Pager& pager, const Layout& layout, const LockedPage& page, const Entry& entry);

struct DeletionCounts {
    std::uint64_t removed = 0;
    std::uint64_t kept = 0;
};

// Removes entries from an exclusively locked leaf: those of `slots`, or those that `dead` selects.
void remove_from_leaf(Pager& pager, const Layout& layout, const LockedPage& page,
                      const Mask& slots);
void remove_from_leaf(Pager& pager, const Layout& layout, const LockedPage& page, SlotFilter& dead,
                      DeletionCounts& counts);

}  // namespace omega
