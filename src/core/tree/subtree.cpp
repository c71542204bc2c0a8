#include "core/tree/subtree.h"

#include "core/page/recycling.h"

namespace omega {
namespace {

void raise(const Tree& tree, Subtree& subtree) {
    NewPage fresh = allocate_at_end(tree.pager());
    fresh.head.level = static_cast<std::uint8_t>(subtree.level++);
    tree.pager().write({{fresh.page, directory_image(tree.layout(), fresh.head, subtree.trie)}});
    subtree.trie = Trie({fresh.head.self, subtree.trie.bounds()});
}

}  // namespace

Subtree join(const Tree& tree, Subtree left, SplitPoint split, Subtree right) {
    const int limit = std::max(
        2, static_cast<int>(std::ceil(kDirectoryFill * directory_capacity(tree.layout()))));
    while (left.level != right.level || left.trie.size() + right.trie.size() > limit)
        raise(tree, left.level <= right.level ? left : right);
    left.trie.join(split, std::move(right.trie));
    return left;
}

}  // namespace omega
