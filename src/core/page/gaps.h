// Gaps: the parts of a leaf's bounds in which every entry is killed.
//
// Bounds have to cover killed entries, which a standby still needs. So a search that skips those
// would go on reading a leaf for their sake, as the workers of a queue would read every leaf of
// jobs that are done. Gaps spare it that. They cut a leaf's bounds in one dimension into 16 slices,
// and name the slices in which every entry is killed.
#pragma once

#include "core/key/predicate.h"
#include "core/page/leaf.h"

namespace omega {

// The `codes` that a method takes are the leaf's bounds in dimension(), as its parent holds them.
class Gaps {
public:
    // None, which is true of any leaf.
    Gaps() = default;
    Gaps(const Leaf& leaf, int dimension, CodeInterval codes);

    int dimension() const { return dimension_; }
    bool empty() const { return slices_ == 0 && absent_ == 0; }
    // Whether every entry is killed.
    bool are_everywhere() const { return slices_ == UINT16_MAX && absent_ == (kNull | kApart); }

    // For an entry within the bounds.
    bool contain(const Entry& entry, CodeInterval codes) const;
    // Whether all that a predicate could match lies in the gaps.
    bool rule_out(const Predicate& predicate, CodeInterval codes) const;

    bool operator==(const Gaps&) const = default;

private:
    static constexpr std::uint8_t kNull = 1;
    static constexpr std::uint8_t kApart = 2;

    std::uint16_t slices_ = 0;
    std::uint8_t dimension_ = 0;
    std::uint8_t absent_ = 0;
};
static_assert(sizeof(Gaps) == 4);

}  // namespace omega
