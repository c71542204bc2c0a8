// Lists of elements for tests. An entry's lists follow from its TID, so whoever meets an entry
// knows what they must be.
#pragma once

#include "core/page/leaf.h"
#include "support/data.h"

namespace omega::test {

constexpr Layout with_sets(Layout layout, DimensionMask sets) {
    layout.sets = sets;
    return layout;
}

// The entry with its lists, if the layout has sets. Most lists are short, and some are empty, as
// long as can be, or stand for too many elements.
Entry with_lists(const Layout& layout, Entry entry);
Entries with_lists(const Layout& layout, Entries entries);

// Throws a Violation unless each entry of the leaf has its own lists.
void verify_lists(const Layout& layout, const Leaf& leaf);

// As random_predicate(), often with conditions on the elements of the layout's sets.
Predicate random_predicate(Random& random, const Layout& layout, std::span<const Entry> near);

}  // namespace omega::test
