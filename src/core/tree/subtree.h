// Building the directory from the leaves up, as a bulk load finishes them.
#pragma once

#include "core/tree/tree.h"

namespace omega {

// Takes the pages of a load, each after all that lie below it, and gives the links to them.
class PageSink {
public:
    virtual ~PageSink() = default;

    // `coming` is a low guess at how many more leaves will follow this one as its neighbours.
    virtual Link add_leaf(PageImage leaf, std::size_t coming) = 0;
    virtual Link add_directory(int level, const Trie& trie) = 0;
};

// All that lies below one split point, given to a sink except for its top page. Pages hold whole
// subtrees of the one binary trie, so an insert later takes the very path that the load would have.
struct Subtree {
    int level;  // of the top page
    Trie trie;

    // Gives the top page to the sink too, and puts another above it.
    void raise(PageSink& sink) { trie = Trie({sink.add_directory(level++, trie), trie.bounds()}); }
};

Subtree join(const Layout& layout, PageSink& sink, Subtree left, SplitPoint split, Subtree right);

}  // namespace omega
