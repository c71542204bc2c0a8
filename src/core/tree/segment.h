// Keeping leaves that are near in space near in the file: the UD-index's segments (Cha).
//
// The file is cut into aligned segments. A bulk load fills them in the order of the tree. After
// that, each neighbourhood, a subtree of a parent's trie, fills one segment at a time with the
// leaves that its splits add.
//
// The paper moves half the leaves of a segment that overflows. Here no leaf moves: its old block
// would stay deleted until every snapshot had ended, so a long INSERT would bloat the file. Nor is
// anything recorded about a segment, so there is nothing to log or to recover.
#pragma once

#include "core/page/recycling.h"
#include "core/tree/tree.h"

namespace omega {

// A block for the new half of the leaf in `slot` of `trie`. Never waits for a page lock.
NewPage allocate_leaf_near(const Tree& tree, const Trie& trie, int slot);

}  // namespace omega
