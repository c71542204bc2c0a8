#include "support/simulated_pager.h"

#include "support/require.h"

namespace omega::test {
namespace {

constexpr int kNotLocked = -1;

// Sets have no safeguard of their own to take away, and would only dilute the runs that look for
// the effect of a sabotage.
Layout random_layout(Random& random, bool is_tree, Sabotage sabotage) {
    Layout layout{random.between(1, 3), 1024, random.between(3, 8), random.between(4, 7),
                  static_cast<std::uint32_t>(random.between(0, 6))};
    layout.included = is_tree && random.one_in(3) ? random.between(1, 2) : 0;
    if (is_tree && sabotage == Sabotage::None && random.one_in(3))
        layout.sets = random.between(1, first_dimensions(layout.dimensions));
    layout.dimensions += layout.included;
    return layout;
}

}  // namespace

World::World(std::uint64_t seed, bool is_tree, Coverage& covered, Sabotage taken)
    : random(seed),
      coverage(covered),
      sabotage(taken),
      layout(random_layout(random, is_tree, taken)) {}

void SimulatedPager::write(std::initializer_list<PageWrite> writes) {
    pause_or_fail();
    MemoryPager::write(writes);
    world_.rewriting |= in_cleanup && !writes.begin()->page.head().live();
    if (world_.sabotage == Sabotage::CopyToLivePages && in_cleanup)
        set_flags(writes.begin()->page, 0);
}

void SimulatedPager::patch(const LockedPage& page, const Patches& patches) {
    pause_or_fail();
    const PageHead before = page.head();
    // Others may meet a leaf whose insert has passed the parent, but is not in yet.
    if (before.level == 0 && discipline == Discipline::Downward && world_.random.one_in(8))
        world_.scheduler.stall();
    if (world_.sabotage == Sabotage::InsertKeepsGaps && !in_cleanup && !is_searching() &&
        before.level == 1)
        patch_but_keep_gaps(page, patches);
    else
        MemoryPager::patch(page, patches);
    world_.coverage.gaps_recorded += is_searching() && before.level > 0 ? 1 : 0;
    if (in_cleanup && page.head().count > before.count)
        ++world_.coverage.late_entries;
    if (world_.sabotage == Sabotage::InsertUnnoticed && !in_cleanup)
        set_flags(page, before.flags);
}

void SimulatedPager::patch_but_keep_gaps(const LockedPage& page, const Patches& patches) {
    const Trie before = Directory(world_.layout, page).trie();
    MemoryPager::patch(page, patches);
    const Directory after(world_.layout, page);
    for (int slot = 0; slot < before.size(); ++slot) {
        if (const Child& child = before.child(slot); after.bounds(slot) == child.bounds)
            after.patches_to_set(slot, child.gaps).apply(file().bytes(page.block()));
    }
}

// Some hints name any block at all, and some are lost.
Block SimulatedPager::take_free() {
    if (world_.random.one_in(4))
        return world_.random.below(file().size() + 2);
    const Block hint = MemoryPager::take_free();
    return world_.random.one_in(16) ? kNoBlock : hint;
}

bool SimulatedPager::is_forgotten(std::uint64_t time) {
    return world_.sabotage == Sabotage::ReuseAtOnce || MemoryPager::is_forgotten(time);
}

void SimulatedPager::yield() {
    MemoryPager::yield();
    // A cursor may stay open through several VACUUMs, and inserts may come amid a rewrite.
    if ((is_searching() && world_.random.one_in(16)) ||
        (in_cleanup && world_.rewriting && world_.random.one_in(8)))
        world_.scheduler.stall();
    pause_or_fail();
}

Frame SimulatedPager::acquire(Block block, LockMode mode) {
    require_discipline(block, mode);
    pause_or_fail();
    if (between_pages && locks_held() == 0)
        between_pages();
    if (world_.sabotage == Sabotage::TightenWithoutChild && in_cleanup && locks_held() > 0)
        return {file().bytes(block), block, kNotLocked};
    if (world_.sabotage == Sabotage::GapsWithoutLeaf && is_searching() && locks_held() > 0)
        return {file().bytes(block), block, kNotLocked};
    if (world_.sabotage == Sabotage::AddWithoutHead &&
        file().head(block).kind == PageKind::Dictionary)
        return {file().bytes(block), block, kNotLocked};
    world_.scheduler.wait_until([&] { return file().pages[block].admits(mode); });
    waited_for_.push_back(block);
    return MemoryPager::acquire(block, mode);
}

std::optional<Frame> SimulatedPager::try_acquire(Block block) {
    pause_or_fail();
    return MemoryPager::try_acquire(block);
}

Frame SimulatedPager::acquire_new() {
    pause_or_fail();
    return MemoryPager::acquire_new();
}

void SimulatedPager::release(const Frame& frame) noexcept {
    std::erase(waited_for_, frame.block);
    if (frame.handle != kNotLocked)
        MemoryPager::release(frame);
}

void SimulatedPager::changed(std::span<const LockedPage* const> pages) {
    Change& change = world_.log.emplace_back();
    for (const LockedPage* page : pages) {
        if (world_.sabotage == Sabotage::HideSplits)
            erase_versions(*page);
        if (world_.sabotage == Sabotage::HideRemovals)
            store(file().bytes(page->block()) + offsetof(PageHead, epoch), std::uint64_t{0});
        if (world_.sabotage == Sabotage::ForgetIncluded)
            erase_included(*page);
        if (world_.sabotage == Sabotage::LeaveValuesUnlogged && is_of_dictionary(page->head().kind))
            continue;
        change.emplace_back(page->block(), file().pages[page->block()].bytes);
    }
    ++world_.coverage.changes;
    if (world_.crash_interval != 0 && world_.random.one_in(world_.crash_interval))
        world_.scheduler.stop();
}

void SimulatedPager::pause_or_fail() {
    world_.scheduler.pause();
    if (world_.error_interval != 0 && world_.random.one_in(world_.error_interval))
        throw HostError();
}

// This finds a wrong order without waiting for the interleaving that turns it into a deadlock.
void SimulatedPager::require_discipline(Block block, LockMode mode) const {
    if (discipline == Discipline::Any)
        return;
    if (is_searching() && locks_held() > 0) {
        require(locks_held() == 1 && file().head(waited_for_.front()).level == 1 &&
                    mode == LockMode::Share,
                "a reader holds two locks, and not for gaps");
    }
    require(std::cmp_equal(waited_for_.size(), locks_held()), "a lock is awaited after a new page");
    for (const Block held : waited_for_)
        require(file().head(held).level > file().head(block).level, "locks are out of order");
}

void SimulatedPager::set_flags(const LockedPage& page, std::uint16_t flags) {
    store(file().bytes(page.block()) + offsetof(PageHead, flags), flags);
}

void SimulatedPager::erase_included(const LockedPage& page) {
    const Layout& layout = world_.layout;
    if (layout.included > 0 && page.head().kind == PageKind::Leaf)
        store(file().bytes(page.block()) + column_packing_offset(layout.keys()), Code{0});
}

void SimulatedPager::erase_versions(const LockedPage& page) {
    PageHead head = page.head();
    head.self.version = 0;
    store(file().bytes(page.block()), head);
    if (head.kind != PageKind::Directory)
        return;
    Trie trie = Directory(world_.layout, page).trie();
    for (int slot = 0; slot < trie.size(); ++slot)
        trie.child(slot).link.version = 0;
    std::copy_n(directory_image(world_.layout, head, trie).bytes(), file().page_bytes,
                file().bytes(page.block()));
}

}  // namespace omega::test
