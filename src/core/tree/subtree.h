// Building the directory from the leaves up, as a bulk load finishes them.
#pragma once

#include "core/tree/tree.h"

namespace omega {

// All that lies below one split point, written except for its top page. Pages hold whole subtrees
// of the one binary trie, so an insert later takes the very path that the bulk load would have.
struct Subtree {
    int level;  // of the page that is still to be written
    Trie trie;
};

Subtree join(const Tree& tree, Subtree left, SplitPoint split, Subtree right);

}  // namespace omega
