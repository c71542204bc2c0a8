// Applying a predicate to all the slots of a page at once.
#pragma once

#include "core/key/predicate.h"
#include "core/page/directory.h"
#include "core/page/leaf.h"
#include "core/page/leaf_hint.h"

namespace omega {

// With more intervals than this in a page's range, looking each slot up is cheaper than a pass over
// the page for each interval.
inline constexpr std::size_t kMaxFilterPasses = 12;

struct Selection {
    Mask possible;
    Mask sure;  // a subset of `possible`
};

// Filters a leaf in two steps, for a search that may not need the second.
class LeafFilter {
public:
    LeafFilter(const Leaf& leaf, const Predicate& predicate);

    // What finish() finds possible, and any entries that only their tails would rule out. It mostly
    // reads no body.
    const Mask& candidates();
    // The entries that match, each just as Predicate::match() has it, less any that it skips.
    const Selection& finish();
    // Whether some entry that might have matched is left out for being killed.
    bool has_skipped_killed() const { return has_skipped_killed_; }

    // Conditions, by their places in a conjunction, of which each dimension has at most one.
    using Places = DimensionMask;
    // What the heads have settled.
    struct Progress {
        // The conditions that come to one interval of steps in the leaf, all of it sure, as most
        // do.
        Places simple = 0;
        Places open = 0;  // those of them that need the tails at an end of that interval
        std::array<std::array<Code, 2>, kMaxDimensions> ends;  // set only for those
    };

private:
    const Leaf& leaf_;
    const Predicate& predicate_;
    Selection selection_;
    Progress progress_;
    bool has_candidates_ = false;
    bool has_skipped_killed_ = false;
};

// Starts to fetch what filtering that leaf would read. A page is seldom in the processor's cache,
// and waiting for its columns one by one would take longer than comparing them.
void prefetch_for_filter(const LeafHint& leaf, const Predicate& predicate);

inline Selection filter(const Leaf& leaf, const Predicate& predicate) {
    prefetch_for_filter(leaf.hint(), predicate);
    return LeafFilter(leaf, predicate).finish();
}

// The children whose bounds may hold a match, outside their gaps if killed entries are skipped.
Mask filter(const Directory& directory, const Predicate& predicate);

}  // namespace omega
