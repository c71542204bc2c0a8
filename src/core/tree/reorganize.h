// The part of VACUUM that chooses which subtrees to rewrite.
//
// A leaf's version counts its splits since it was loaded or merged, so the directory shows where
// the tree has grown. Only a subtree whose leaves have mostly split is rewritten. That keeps the
// cost in proportion to the growth, and an index that has not grown is left alone.
#pragma once

#include "core/tree/tree.h"

namespace omega {

// What a sweep has found outside the tree.
struct FreeBlocks {
    Vector<Block> reusable;  // ascending
    Block deleted = 0;       // whether reusable yet or not; this leaves out blocks never used
};

// By the block of a directory page: how full its children are on average.
using Fills = HashMap<Block, double>;

// Does one VACUUM's share, going by `counts.entries`, and sets `counts.rewritten`. True if it may
// have left pages for a sweep.
bool reorganize(const Tree& tree, const Fills& fills, const FreeBlocks& free,
                CleanupCounts& counts);

}  // namespace omega
