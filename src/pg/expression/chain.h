// Chains: functions that keep order, applied one after the other to one column.
//
//     date_trunc('day', at AT TIME ZONE 'Europe/Berlin') >= $1
//
// is a chain of three links, with the arguments 'Europe/Berlin', 'day' and $1. This file finds
// chains in formulas. What one does with a range of values is known only once its arguments are:
// see settled_chain.h.
#pragma once

#include "pg/expression/formula.h"

namespace omega::pg {

struct Link {
    const KnownFunction* function;
    int place;  // of the argument that comes from the column, or from the link before
};

struct Chain {
    int column;
    std::span<Link> links;          // from the column outward
    std::span<Formula*> arguments;  // those of all links that do not vary, in the same order
};

// The link that a formula is, whatever its varying argument may be.
std::optional<Link> link_of(const Formula& formula);

// The chain that a formula is. Its column's codes are in the order of its values, and each code in
// a range stands for some value. A bare column is a chain of no links.
std::optional<Chain> chain_of(const Formula& formula, const IndexColumns& columns) RAISES;

// Whether the link, whose result has that type, gives one result in one spelling for a whole run of
// inputs, as date_trunc() does.
bool makes_buckets(const Link& link, Oid result_type);

// For a formula of one column: chains such that the formula is constant wherever they all are. It
// is empty if the formula uses the column in any other way, and so has no buckets.
std::span<Chain> chains_for_buckets(const Formula& formula, const IndexColumns& columns) RAISES;

}  // namespace omega::pg
