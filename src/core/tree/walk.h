// The two ways down the tree. One holds the parent's lock while it takes the child's, so its links
// are always current. The other holds one lock at a time, and follows right links where a page has
// split since its link was read.
#pragma once

#include "core/tree/tree.h"

namespace omega {

LockedPage lock_root(Pager& pager, LockMode mode);

// Locks a child of a locked directory page. The link is then current, and must match in full.
LockedPage lock_child(Pager& pager, const Directory& parent, int slot, LockMode mode);

// Locks a page by a link that was read earlier. The page may have split or been deleted since.
LockedPage lock_linked(Pager& pager, const Link& link, LockMode mode);

// Reads pages one at a time by links that may be out of date.
class Reader {
public:
    struct Page {
        LockedPage locked;
        // Where the rest of the visit's entries are, if the page has split since the link was read.
        std::optional<Visit> rest;
    };

    explicit Reader(Pager& pager) : pager_(pager) {}
    void restart() { pages_read_ = 0; }
    Page read(const Visit& visit, LockMode mode = LockMode::Share);
    // For a leaf that this reader has had before, by the link that it had then.
    Page read_again(const Link& leaf) {
        --pages_read_;
        return read({leaf, 0});
    }

private:
    Pager& pager_;
    std::uint64_t pages_read_ = 0;
};

// A depth-first traversal in which the caller chooses the children to descend to.
class Walk {
public:
    explicit Walk(Pager& pager) : pager_(pager), reader_(pager) { restart({}); }

    void restart(Visit start);
    // The next page, or false at the end. The caller must have released the last one. Directory
    // pages are locked in share mode, except for the root.
    LockedPage next(LockMode leaf_mode = LockMode::Share);
    // What led to that page.
    const Visit& last() const { return last_; }
    // Adds children, to be read in the order of the file.
    void descend(const Directory& directory, const Mask& slots);
    void descend(const Directory& directory) { descend(directory, Mask::all(directory.count())); }
    // Calls Pager::expect() for coming pages. Returns the next, if it is a leaf whose head an
    // earlier call has fetched.
    std::optional<LeafHint> expect_leaf(int page_bytes);

private:
    void expect();
    void prefetch();
    void announce_batch();

    Pager& pager_;
    Reader reader_;
    SmallVector<Visit, 32> stack_;
    Visit last_;
    std::size_t prefetched_from_ = 0;             // the visits from here up need no prefetch
    std::size_t announced_from_ = 0;              // and these were in a batch
    std::size_t expected_from_ = 0;               // and for these Pager::expect() has been called
    std::array<const std::byte*, 8> expected_{};  // its last results, by place in the stack
};

// Calls visit(directory) for each directory page, while it is locked.
template <typename Visitor>
void for_each_directory(const Tree& tree, Visitor visit) {
    Walk walk(tree.pager());
    while (const LockedPage page = walk.next()) {
        if (page.head().level == 0)
            return;
        const Directory directory(tree.layout(), page);
        visit(directory);
        if (directory.head().level > 1)
            walk.descend(directory);
    }
}

// The blocks that a tree was seen to link to.
class LinkedBlocks {
public:
    explicit LinkedBlocks(const Tree& tree);

    // The file's length before the tree was read. Later blocks are not recorded.
    Block block_count() const { return static_cast<Block>(stamps_.size()); }
    bool contains(Block block) const { return block <= kRootBlock || stamps_[block] != 0; }

private:
    Vector<std::uint32_t> stamps_;
};

}  // namespace omega
