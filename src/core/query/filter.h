// Applying a predicate to all the slots of a page at once.
#pragma once

#include "core/key/predicate.h"
#include "core/page/directory.h"
#include "core/page/leaf.h"

namespace omega {

// With more intervals than this in a page's range, looking each slot up is cheaper than a pass over
// the page for each interval.
inline constexpr std::size_t kMaxFilterPasses = 12;

struct Selection {
    Mask possible;
    Mask sure;  // a subset of `possible`
};

// The entries that match, each just as Predicate::match() has it, less any that it skips.
Selection filter(const Leaf& leaf, const Predicate& predicate);

// What filter() finds possible, and any entries that only their tails would rule out. It mostly
// reads no body.
Mask filter_by_heads(const Leaf& leaf, const Predicate& predicate);

// These prefetch what the two would read of the leaf at `page`, if that is laid out as `like` is.
// Neighbours mostly are.
void prefetch_heads(const std::byte* page, const Leaf& like, const Predicate& predicate);
void prefetch_for_filter(const std::byte* page, const Leaf& like, const Predicate& predicate);

// The children whose bounds may hold a match.
Mask filter(const Directory& directory, const Predicate& predicate);

}  // namespace omega
