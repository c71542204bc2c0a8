// Removing dead entries. This walks the tree as a search does, so no concurrent split hides one.
#include "core/tree/walk.h"

namespace omega {

DeletionCounts Tree::bulk_delete(SlotFilter& dead) {
    DeletionCounts counts;
    Walk walk(pager_);
    while (const LockedPage page = walk.next(LockMode::Exclusive)) {
        if (page.head().level > 0)
            walk.descend(Directory(layout_, page));
        else
            remove_from_leaf(pager_, layout_, page, dead, counts);
    }
    return counts;
}

}  // namespace omega
