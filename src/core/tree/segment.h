// Keeping leaves that are near in space near in the file: the UD-index's segments (Cha).
//
// The file is cut into aligned segments. A bulk load fills them in the order of the tree. After
// that, each neighbourhood, a subtree of a parent's trie, fills one segment at a time with the
// leaves that its splits add.
//
// The paper moves half the leaves of a segment that overflows. Here no insert moves a leaf: its old
// block would stay deleted until every snapshot had ended, so a long INSERT would bloat the file.
// VACUUM moves them instead, a subtree at a time. Nothing is recorded about a segment, so there is
// nothing to log or to recover.
#pragma once

#include "core/page/recycling.h"
#include "core/tree/tree.h"

namespace omega {

// A block for the new half of the leaf in `slot` of `trie`. Never waits for a page lock.
NewPage allocate_leaf_near(const Tree& tree, const Trie& trie, int slot);

// The blocks that VACUUM may move pages to, those in the longest runs first.
class Room {
public:
    // `reusable` is in ascending order. The file may grow by `extension` blocks.
    Room(const Tree& tree, std::span<const Block> reusable, std::size_t extension);

    std::size_t size() const { return blocks_.size(); }
    // Inserts may take the blocks too. If none is left, the file grows.
    NewPage take();

private:
    Pager& pager_;
    Vector<Block> blocks_;  // the next is last; kNoBlock stands for the end of the file
};

}  // namespace omega
