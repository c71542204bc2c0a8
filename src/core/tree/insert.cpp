// Adding an entry. Bounds grow from the root down before the entry goes in, so a crash at any point
// leaves only bounds that are too wide.
#include "core/page/recycling.h"
#include "core/tree/walk.h"

namespace omega {
namespace {

Bounds all_codes(int dimensions) {
    Bounds bounds(dimensions);
    std::fill(bounds.codes.begin(), bounds.codes.end(), kAllCodes);
    return bounds;
}

// `bounds`, grown to cover `entry` and an eighth further, so that keys that keep rising or falling
// seldom rewrite the directory. The slack stays inside `limit`.
Bounds grown(Bounds bounds, const Entry& entry, const Bounds& limit) {
    const Bounds before = bounds;
    bounds.include(entry);
    for (int d = 0; d < bounds.dimensions(); ++d) {
        CodeInterval& codes = bounds.codes[d];
        const CodeInterval room = limit.codes[d];
        const Code slack = codes.extent() / 8;
        if (codes.low < before.codes[d].low && room.contains(codes.low))
            codes.low -= std::min(slack, codes.low - room.low);
        if (codes.high > before.codes[d].high && room.contains(codes.high))
            codes.high += std::min(slack, room.high - codes.high);
    }
    return bounds;
}

LockMode mode_at(int level, int exclusive_from) {
    return level <= exclusive_from ? LockMode::Exclusive : LockMode::Share;
}

}  // namespace

LockedPage Tree::lock_top(LockMode mode) {
    return unlinked_root_ ? lock_linked(pager_, *unlinked_root_, mode) : lock_root(pager_, mode);
}

// Its level is known only under the lock.
LockedPage Tree::lock_top_for(int exclusive_from) {
    LockedPage page = lock_top(LockMode::Share);
    if (mode_at(page.head().level, exclusive_from) == LockMode::Share)
        return page;
    page.release();
    return lock_top(LockMode::Exclusive);
}

// This is how a VACUUM that is rewriting the subtree learns that its copy is out of date.
bool Tree::revive(const LockedPage& page) {
    if (page.head().live() || unlinked_root_) [[likely]]
        return true;
    if (page.mode() != LockMode::Exclusive)
        return false;
    pager_.patch(page, patches_to_set_flags(0));
    return true;
}

// A parent is released only when its bounds cover the entry and its child is locked. Whoever
// tightens those bounds needs both locks, and so finds either the entry or bounds below that cover
// it.
LockedPage Tree::descend(const Entry& entry, int level) {
    // The first pass expects to change nothing. One that finds otherwise starts another, which
    // locks exclusively from that level down and keeps track of how far slack may go.
    int exclusive_from = level;
    for (;;) {
        pager_.yield();
        LockedPage page = lock_top_for(exclusive_from);
        std::optional<Bounds> limit;
        if (exclusive_from > level)
            limit = unlinked_root_ ? Bounds(layout_.keys()) : all_codes(layout_.keys());
        while (revive(page) && page.head().level > level) {
            const Directory directory(layout_, page);
            const int slot = directory.route(entry, limit ? &*limit : nullptr);
            if (!directory.covers(slot, entry)) {
                if (!limit || page.mode() != LockMode::Exclusive)
                    break;
                const Bounds wider = grown(directory.bounds(slot), entry, *limit);
                pager_.patch(page, directory.patches_to_set(slot, wider));
            }
            if (limit)
                limit = directory.bounds(slot);
            page = lock_child(pager_, directory, slot,
                              mode_at(directory.head().level - 1, exclusive_from));
        }
        if (page.head().level <= level)
            return page;
        exclusive_from = page.head().level;
    }
}

void Tree::insert(const Entry& entry, Heap* heap) {
    // Dropping entries rewrites the page. A leaf that it leaves nearly full splits all the same, or
    // the next few inserts would rewrite it again.
    constexpr int kWorthwhileShare = 16;  // one entry in so many

    for (;;) {
        LockedPage page = descend(entry, 0);
        if (add_to_leaf(pager_, layout_, page, entry))
            return;
        if (heap != nullptr && layout_.killed_bits) {
            const PageHead full = page.head();
            const int dropped = drop_dead_entries(page, entry, *std::exchange(heap, nullptr));
            if (dropped * kWorthwhileShare >= full.count || page.head().self != full.self ||
                page.head().count != full.count - dropped)
                continue;
        }
        const PageHead seen = page.head();
        page.release();
        split(entry, seen);
    }
}

}  // namespace omega
