// Taking pages out of the tree.
//
// Right links cover splits, not merges. So a merge copies: its result goes to a new page, and the
// old pages are deleted with all their entries and links for the readers that still hold links to
// them. Each function rechecks under its locks what the caller saw without them, and returns how
// many pages it deleted: none if things have changed, or the result would not fit.
#pragma once

#include "core/tree/tree.h"

namespace omega {

// One merge holds its parent while it reads no more than this many children.
inline constexpr int kMaxMerged = 16;

// How full a merge may leave a leaf. Two leaves that stay apart are then about half full.
inline double merged_fill(const Options& options) {
    return std::min(1.0, options.fill + 0.1);
}

// Drops those of the leaves that are empty, unless that leaves the parent with no child.
int drop_leaves(const Tree& tree, const Link& parent, std::span<const Link> leaves);

// Whether the children [begin, end) can be merged one by one from the left, each time giving up
// only a split point that has one of the two as a tip. All that lies below one split point can, and
// so can the links of a chain.
bool can_merge(Trie trie, int begin, int end);

// Replaces consecutive children by one.
int merge_children(const Tree& tree, const Link& parent, std::span<const Link> children,
                   Link& merged);

// Moves the root's only child into the root.
int collapse_root(const Tree& tree);

}  // namespace omega
