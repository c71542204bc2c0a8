#include "core/tree/walk.h"

#include "core/error.h"

namespace omega {
namespace {

void expect_tree_page(const LockedPage& page, const PageHead& head) {
    if (head.kind != (head.level == 0 ? PageKind::Leaf : PageKind::Directory))
        throw_corrupted(page.block(), "is not a page of the tree");
    if (head.self.block != page.block())
        throw_corrupted(page.block(), "holds a page that belongs elsewhere");
}

void expect_level(const LockedPage& page, int level) {
    if (page.head().level != level)
        throw_corrupted(page.block(), "is on the wrong level");
}

}  // namespace

LockedPage lock_root(Pager& pager, LockMode mode) {
    LockedPage page = pager.lock(kRootBlock, mode);
    expect_tree_page(page, page.head());
    if (!page.head().live())
        throw_corrupted(kRootBlock, "is the root, but is deleted or half-dead");
    return page;
}

LockedPage lock_child(Pager& pager, const Directory& parent, int slot, LockMode mode) {
    const Link link = parent.link(slot);
    if (link.block <= kRootBlock)
        throw_corrupted(parent.head().self.block, slot, "links to a page that cannot be a child");
    LockedPage page = pager.lock(link.block, mode);
    const PageHead head = page.head();
    expect_tree_page(page, head);
    expect_level(page, parent.head().level - 1);
    if (head.self != link)
        throw_corrupted(parent.head().self.block, slot, "expects another version of its child");
    if (head.deleted())
        throw_corrupted(parent.head().self.block, slot, "links to a deleted page");
    return page;
}

LockedPage lock_linked(Pager& pager, const Link& link, LockMode mode) {
    LockedPage page = pager.lock(link.block, mode);
    const PageHead head = page.head();
    expect_tree_page(page, head);
    if (head.self.stamp != link.stamp)
        throw Error(Error::Kind::PageReused, "Block %u was reused while linked.", link.block);
    return page;
}

Reader::Page Reader::read(const Visit& visit, LockMode mode) {
    pager_.yield();
    // No walk of a sound tree reads a page twice. But on a replica a block that has been read may
    // be reused for a page that is still to come, so the limit is well above the file's length.
    constexpr std::uint64_t kReadsPerBlock = 4;
    if (!pager_.has_blocks(++pages_read_ / kReadsPerBlock))
        throw_corrupted(visit.link.block, "is part of a cycle of links");
    if (visit.whole())
        return {lock_root(pager_, mode), std::nullopt};

    LockedPage page = lock_linked(pager_, visit.link, mode);
    expect_level(page, visit.level);
    const PageHead head = page.head();
    if (head.self.version == visit.link.version)
        return {std::move(page), std::nullopt};

    // A split gives the left half a higher version, and the right half the old one.
    if (head.self.version < visit.link.version || head.right == kNoBlock)
        throw_corrupted(page.block(), "has a version that no split explains");
    return {std::move(page),
            Visit{{head.right, head.right_stamp, visit.link.version}, visit.level}};
}

void Walk::restart(Visit start) {
    reader_.restart();
    stack_.assign(1, start);
    prefetched_from_ = announced_from_ = expected_from_ = 0;
}

LockedPage Walk::next(LockMode leaf_mode) {
    if (stack_.empty())
        return {};
    if (stack_.size() <= announced_from_ && pager_.is_reading())
        announce_batch();
    last_ = stack_.back();
    stack_.pop_back();
    prefetch();
    Reader::Page page = reader_.read(last_, last_.level == 0 ? leaf_mode : LockMode::Share);
    if (page.rest)
        stack_.push_back(*page.rest);
    return std::move(page.locked);
}

void Walk::descend(const Directory& directory, const Mask& slots) {
    const std::ptrdiff_t first = std::ssize(stack_);
    slots.for_each([&](int slot) { stack_.push_back(directory.child(slot)); });
    // The children of a built page are in that order already.
    const auto is_later = [](const Visit& a, const Visit& b) {
        return a.link.block > b.link.block;
    };
    std::reverse(stack_.begin() + first, stack_.end());
    if (!std::is_sorted(stack_.begin() + first, stack_.end(), is_later))
        std::sort(stack_.begin() + first, stack_.end(), is_later);
    prefetched_from_ = announced_from_ = expected_from_ = stack_.size();
    expect();
}

// Most of the wait is for the processor to find a page in memory, and it can look for several at
// once.
void Walk::expect() {
    constexpr std::size_t kLeastAhead = 2;
    expected_from_ = std::min(expected_from_, stack_.size());
    if (expected_from_ + kLeastAhead <= stack_.size())
        return;
    while (expected_from_ > 0 && expected_from_ + expected_.size() > stack_.size()) {
        const Visit& visit = stack_[--expected_from_];
        const std::byte* const page = pager_.expect(visit.link.block);
        expected_[expected_from_ % expected_.size()] = visit.level == 0 ? page : nullptr;
        if (visit.level > 0)
            break;
    }
}

std::optional<LeafHint> Walk::expect_leaf(int page_bytes) {
    const std::byte* const page = expected_from_ < stack_.size()
                                      ? expected_[(stack_.size() - 1) % expected_.size()]
                                      : nullptr;
    expect();
    return page != nullptr ? std::optional(LeafHint(page, page_bytes)) : std::nullopt;
}

void Walk::prefetch() {
    constexpr std::size_t kDistance = 16;
    prefetched_from_ = std::min(prefetched_from_, stack_.size());
    while (prefetched_from_ > 0 && prefetched_from_ + kDistance > stack_.size() &&
           stack_[prefetched_from_ - 1].level == 0)
        pager_.prefetch(stack_[--prefetched_from_].link.block);
}

void Walk::announce_batch() {
    boost::container::static_vector<Block, Pager::kMaxBatch> blocks;
    announced_from_ = stack_.size();
    while (announced_from_ > 0 && blocks.size() < Pager::kMaxBatch &&
           stack_[announced_from_ - 1].level == 0)
        blocks.push_back(stack_[--announced_from_].link.block);
    pager_.read_batch({blocks.data(), blocks.size()});
}

LinkedBlocks::LinkedBlocks(const Tree& tree) : stamps_(tree.pager().block_count()) {
    for_each_directory(tree, [&](const Directory& directory) {
        for (int slot = 0; slot < directory.count(); ++slot) {
            const Link link = directory.link(slot);
            if (link.block < block_count() &&
                std::exchange(stamps_[link.block], link.stamp) == link.stamp)
                throw_corrupted(directory.head().self.block, slot, "shares its child with another");
        }
    });
}

}  // namespace omega
