#include "core/tree/subtree.h"

namespace omega {

Subtree join(const Layout& layout, PageSink& sink, Subtree left, SplitPoint split, Subtree right) {
    const int limit =
        std::max(2, static_cast<int>(std::ceil(kDirectoryFill * directory_capacity(layout))));
    while (left.level != right.level || left.trie.size() + right.trie.size() > limit)
        (left.level <= right.level ? left : right).raise(sink);
    left.trie.join(split, std::move(right.trie));
    return left;
}

}  // namespace omega
