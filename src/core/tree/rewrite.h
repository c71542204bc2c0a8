// Replacing a subtree by a copy that is cut as a build would cut it, while others use it.
//
// The entries are copied and the new pages written with no lock kept. Then VACUUM catches up with
// the inserts. It marks the old pages half-dead from the top down, and adds to the copy what each
// leaf has gained. An insert makes live every page that it passes. So if the top pages are still
// half-dead afterwards, the copy is complete, and one record puts it in their place. If they are
// not, the live pages lead to all that has changed, and VACUUM catches up again.
//
// Whichever of the two subtrees is left over is half-dead and unlinked, for the sweep to delete.
#pragma once

#include "core/tree/segment.h"

namespace omega {

// Consecutive children of one directory page: one alone, or all that lie below a split point.
struct Branch {
    Visit parent;
    Vector<Link> children;  // at most kMaxMerged
    SplitHistory history;   // of the split points above them
};

// As many as fit Options::reorganize_bytes.
std::size_t most_entries_to_rewrite(const Tree& tree);

// Returns whether the branch was replaced. It is not if the copy would not fit memory, the room or
// the parent, or if inserts leave no pause; a smaller branch may then do. `space` is the whole
// index's.
bool rewrite(const Tree& tree, const Branch& branch, const Bounds& space, Room& room);

}  // namespace omega
