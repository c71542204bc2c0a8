#include "support/memory_pager.h"

#include <algorithm>

#include "support/require.h"

namespace omega::test {
namespace {

void require_writable(const LockedPage& page) {
    require(page && page.mode() == LockMode::Exclusive, "a page changes with no exclusive lock");
}

}  // namespace

void MemoryPager::write(std::initializer_list<PageWrite> writes) {
    require(writes.size() > 0 && writes.size() <= kMaxWrites, "a change has no page, or too many");
    std::vector<const LockedPage*> pages;
    for (const PageWrite& each : writes) {
        require_writable(each.page);
        require(std::ranges::count(pages, &each.page) == 0, "a change has a page twice");
        pages.push_back(&each.page);
        std::copy_n(each.image.bytes(), file_.page_bytes, file_.bytes(each.page.block()));
    }
    counts.writes += pages.size();
    changed(pages);
}

void MemoryPager::patch(const LockedPage& page, const Patches& patches) {
    require_writable(page);
    for (const Patch& each : patches) {
        require(each.length <= sizeof(each.value) && each.offset + each.length <= file_.page_bytes,
                "a patch lies outside its page");
    }
    patches.apply(file_.bytes(page.block()));
    ++counts.writes;
    changed(std::array{&page});
}

Block MemoryPager::take_free() {
    std::set<Block>& hints = file_.free_hints;
    return hints.empty() ? kNoBlock : hints.extract(hints.begin()).value();
}

bool MemoryPager::is_forgotten(std::uint64_t time) {
    return file_.snapshots.empty() || time < *file_.snapshots.begin();
}

void MemoryPager::yield() {
    require(locks_held_ == 0, "yield() is called with a page locked");
    counts.locks_since_yield = 0;
    on_yield();
}

Frame MemoryPager::acquire(Block block, LockMode mode) {
    require(file_.pages[block].admits(mode), "a lock is wanted that can never be had");
    ++counts.reads;
    counts.leaf_reads += file_.head(block).kind == PageKind::Leaf ? 1 : 0;
    return take(block, mode);
}

std::optional<Frame> MemoryPager::try_acquire(Block block) {
    if (!file_.pages[block].admits(LockMode::Exclusive))
        return std::nullopt;
    return MemoryPager::acquire(block, LockMode::Exclusive);
}

Frame MemoryPager::acquire_new() {
    file_.extend();
    return take(file_.size() - 1, LockMode::Exclusive);
}

Frame MemoryPager::take(Block block, LockMode mode) {
    counts.most_locks_between_yields =
        std::max(counts.most_locks_between_yields, ++counts.locks_since_yield);
    MemoryFile::Page& page = file_.pages[block];
    if (mode == LockMode::Exclusive)
        page.exclusive = true;
    else
        ++page.sharers;
    ++locks_held_;
    return {page.bytes.data(), block, static_cast<int>(mode)};
}

void MemoryPager::release(const Frame& frame) noexcept {
    MemoryFile::Page& page = file_.pages[frame.block];
    if (frame.handle == static_cast<int>(LockMode::Exclusive))
        page.exclusive = false;
    else
        --page.sharers;
    --locks_held_;
}

}  // namespace omega::test
