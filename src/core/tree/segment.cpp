#include "core/tree/segment.h"

namespace omega {

NewPage allocate_leaf_near(const Tree& tree, const Trie& trie, int slot) {
    NewPage next = allocate_at(tree.pager(), trie.child(slot).link.block + 1);
    return next ? std::move(next) : allocate(tree.pager());
}

}  // namespace omega
