// A whole tree as plain values, for tests of its shape.
#pragma once

#include "core/tree/walk.h"
#include "support/index.h"

namespace omega::test {

inline const Tree& tree_of(const Index& index) {
    return dynamic_cast<const Tree&>(*index.structure);
}

// Both lists run from left to right, and a parent comes before its children.
struct Outline {
    struct DirectoryPage {
        PageHead head;
        Trie trie;
    };
    struct LeafPage {
        PageHead head;
        Batch entries;
    };

    explicit Outline(Index& index) { add(index, kRootBlock); }

    std::vector<DirectoryPage> directories;
    std::vector<LeafPage> leaves;

private:
    void add(Index& index, Block block) {
        LockedPage page = index.pager.lock(block, LockMode::Share);
        if (page.head().level == 0) {
            leaves.push_back({page.head(), Leaf(index.layout, page).entries()});
            return;
        }
        const Trie trie = Directory(index.layout, page).trie();
        directories.push_back({page.head(), trie});
        page.release();
        for (int slot = 0; slot < trie.size(); ++slot)
            add(index, trie.child(slot).link.block);
    }
};

}  // namespace omega::test
