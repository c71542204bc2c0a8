// The orders in which a best-first search can give entries.
#pragma once

#include "core/key/predicate.h"
#include "core/page/directory.h"
#include "core/page/leaf.h"

namespace omega {

// A place in an order. Lower ranks come first.
using Rank = std::uint64_t;
inline constexpr Rank kLastRank = UINT64_MAX;

template <typename T>
using PerSlot = std::array<T, kMaxSlots>;

// Both forms of rank() write one element for each of the slots, in ascending order of those. An
// entry's rank is the same to the bit in any company, for a search goes on from it in a changed
// leaf.
class Order : public HostObject {
public:
    virtual ~Order() = default;

    // No match below a child may have to come before the child's rank.
    virtual void rank(const Directory& directory, const Mask& slots, Rank* ranks) const = 0;
    virtual void rank(const Leaf& leaf, const Mask& slots, Rank* ranks) const = 0;

    // A rank that no match among some slots comes before. Those need not all match. If it is above
    // `enough`, it need not be the highest that could be found.
    virtual Rank floor(const Leaf& leaf, const Mask& slots, Rank enough) const;

    // May drop any slot that ranks after `wanted` of the others, if that is cheaper than to rank
    // it.
    virtual void shortlist(const Leaf& /*leaf*/, std::size_t /*wanted*/, Mask& /*slots*/) const {}
};

// The ascending order of a dimension whose codes are not their own ranks.
class CodeRanks : public HostObject {
public:
    virtual ~CodeRanks() = default;

    virtual Rank of(Code code) const = 0;
    // From the least to the greatest rank of the codes in an interval that is not empty.
    virtual CodeInterval of(CodeInterval codes) const = 0;
};

// For codes that stand for values in no order, as those of a dictionary do. A code that is not
// listed gets any rank, and has no say in that of an interval.
std::unique_ptr<CodeRanks> make_rank_table(std::span<const Code> codes_in_order);

// For a predicate that matches no absent code in the dimension. Without `ranks`, codes are their
// own. Those and the predicate must outlive the result.
std::unique_ptr<Order> make_code_order(int dimension, bool descending, const CodeRanks* ranks,
                                       const Predicate& predicate);

// All entries tie.
std::unique_ptr<Order> make_no_order();

}  // namespace omega
