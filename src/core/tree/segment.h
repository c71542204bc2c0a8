// Keeping leaves that are near in space near in the file.
#pragma once

#include "core/page/recycling.h"
#include "core/tree/tree.h"

namespace omega {

// A block for the new half of the leaf in `slot` of `trie`.
NewPage allocate_leaf_near(const Tree& tree, const Trie& trie, int slot);

}  // namespace omega
