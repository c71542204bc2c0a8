#include "core/hashing/chain.h"

#include "core/error.h"

namespace omega {
namespace {

void expect_chain_page(const LockedPage& page, const PageHead& head) {
    if (head.kind != PageKind::Leaf || head.self.block != page.block())
        throw_corrupted(page.block(), "is not a page of a chain");
    if ((head.right == kNoBlock) != (head.chained == 0))
        throw_corrupted(page.block(), "miscounts the pages behind it");
}

[[noreturn]] void throw_reused_in_chain(Block block) {
    throw_corrupted(block, "was reused, but is still in a chain");
}

}  // namespace

LockedPage Overflow::pop(Pager& pager, LockMode mode) {
    LockedPage page = try_pop(pager, mode);
    if (!page)
        throw_reused_in_chain(block);
    return page;
}

// The count falls with each page, so no damage can make a chain endless.
LockedPage Overflow::try_pop(Pager& pager, LockMode mode) {
    LockedPage page = pager.lock(block, mode);
    const PageHead head = page.head();
    if (head.kind == PageKind::Unused || head.self.stamp != stamp)
        return {};
    expect_chain_page(page, head);
    if (head.epoch != 0 || head.chained + 1 != pages)
        throw_corrupted(block, "is not the overflow page that its chain expects");
    *this = behind(head);
    return page;
}

LockedPage lock_primary(Pager& pager, Block block, LockMode mode) {
    LockedPage page = pager.lock(block, mode);
    const PageHead head = page.head();
    expect_chain_page(page, head);
    if (head.epoch == 0 || !head.live())
        throw_corrupted(block, "is not a primary page");
    return page;
}

LockedPage OverflowReader::next(Pager& pager) {
    pager.yield();
    if (LockedPage page = rest_.try_pop(pager, LockMode::Share))
        return page;
    // A page leaves a chain only with all those before it.
    if (Overflow::behind(lock_primary(pager, primary_, LockMode::Share).head()) == all_)
        throw_reused_in_chain(rest_.block);
    rest_ = {};
    return {};
}

void ChainWriter::add(const Rows& rows) {
    pending_.append(rows);
    while (std::cmp_greater(pending_.size(), layout_.leaf_limit))
        shed();
}

PageImage ChainWriter::finish(Block primary) {
    std::optional<Packing> packing;
    while (!packing)
        packing = shed();
    PageHead head;
    head.self.block = primary;
    overflow_.attach_to(head);
    return leaf_image(layout_, head, pending_.rows(), *packing, {});
}

std::optional<Packing> ChainWriter::shed() {
    const std::size_t size = pending_.size();
    const std::size_t offered = std::min<std::size_t>(size, layout_.leaf_limit);
    Packing packing = Spread(pending_.rows(size - offered, size)).pack(layout_, offered);
    if (std::cmp_less_equal(size, packing.capacity))
        return packing;

    const std::size_t left = size - std::min<std::size_t>(offered, packing.capacity);
    NewPage fresh = allocate_outside(pager_, reserved_);
    overflow_.attach_to(fresh.head);
    pager_.write(
        {{fresh.page, leaf_image(layout_, fresh.head, pending_.rows(left, size), packing, {})}});
    overflow_ = Overflow::from(fresh.head);
    pending_.clear();
    pending_.extend(left);
    return std::nullopt;
}

}  // namespace omega
