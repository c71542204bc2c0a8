#include "core/tree/gap_finder.h"

#include "core/tree/walk.h"

namespace omega {
namespace {

// Until every entry is killed, gaps in one dimension do not give way to those in another. Otherwise
// two kinds of search would undo each other's work for ever.
std::optional<Gaps> gaps_ruling_out(const Predicate& predicate, const Leaf& leaf,
                                    const Directory& parent, int slot) {
    if (leaf.killed_count() == leaf.count())
        return Gaps(leaf, 0, parent.codes(slot, 0));
    const Gaps known = parent.gaps(slot);
    for (const Condition& condition : predicate.conditions()) {
        const int dimension = condition.dimension;
        if (dimension >= parent.dimensions() || (!known.empty() && dimension != known.dimension()))
            continue;
        const CodeInterval codes = parent.codes(slot, dimension);
        if (const Gaps gaps(leaf, dimension, codes); gaps.rule_out(predicate, codes))
            return gaps;
    }
    return std::nullopt;
}

// Whether there are such gaps. Under an exclusive lock they are also written. An inserter that has
// passed the parent holds the leaf until its entry is in, so the gaps leave that entry out.
//
// The parent's block may be any page by now. But a live directory page is in the tree, and its
// links are current.
bool try_gaps(const Tree& tree, const Visit& visit, const Predicate& predicate, LockMode mode) {
    const LockedPage page = tree.pager().lock(visit.parent, mode);
    if (page.head().kind != PageKind::Directory || page.head().level != 1 || !page.head().live())
        return false;
    const Directory parent(tree.layout(), page);
    const int slot = parent.find(visit.link.block);
    if (slot < 0)
        return false;
    const LockedPage child = lock_child(tree.pager(), parent, slot, LockMode::Share);
    const std::optional<Gaps> gaps =
        gaps_ruling_out(predicate, Leaf(tree.layout(), child), parent, slot);
    if (gaps && *gaps != parent.gaps(slot) && mode == LockMode::Exclusive)
        tree.pager().patch(page, parent.patches_to_set(slot, *gaps));
    return gaps.has_value();
}

}  // namespace

void GapFinder::note(const Tree& tree, const Visit& leaf, const Predicate& predicate) {
    if (leaf.parent == kNoBlock || !predicate.records_gaps())
        return;
    if (to_pass_ > 0) {
        --to_pass_;
    } else if (try_gaps(tree, leaf, predicate, LockMode::Share) &&
               try_gaps(tree, leaf, predicate, LockMode::Exclusive)) {
        next_wait_ = 1;
    } else {
        to_pass_ = std::exchange(next_wait_, 2 * next_wait_);
    }
}

}  // namespace omega
