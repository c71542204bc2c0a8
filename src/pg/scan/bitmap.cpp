#include "pg/scan/bitmap.h"

#include "pg/tid.h"

namespace omega::pg {
namespace {

// One leaf's TIDs. Those that are sure fill the array from the front, the others from the back.
class BitmapFeed final : public LeafVisitor {
public:
    explicit BitmapFeed(Scan& scan) : scan_(scan) {}

    void visit(const Leaf& leaf, const Selection& selection) override {
        // Some releases skip the heap for a sure TID on an all-visible page. A deleted leaf may
        // hold dead ones.
        const Mask sure = leaf.head().live() ? selection.sure : Mask::none(leaf.count());
        leaf_ = leaf.state();
        sure_ = maybe_ = 0;
        sure.for_each([&](int slot) { tids_[sure_++] = item_pointer_of(leaf.tid(slot)); });
        (selection.possible - sure).for_each([&](int slot) {
            tids_[kMaxSlots - ++maybe_] = item_pointer_of(leaf.tid(slot));
        });
    }

    int add_to(TIDBitmap* bitmap) {
        if (scan_.kills())
            kill_if_many_are_dead();
        if (maybe_ > 0 && scan_.search().settles_maybes())
            settle_maybes();
        pg_call([&] {
            tbm_add_tuples(bitmap, tids_.data(), sure_, false);
            tbm_add_tuples(bitmap, tids_.data() + kMaxSlots - maybe_, maybe_, true);
        });
        return sure_ + maybe_;
    }

private:
    Tid tid_at(int place) {
        return tid_of(&tids_[place < sure_ ? place : kMaxSlots - 1 - (place - sure_)]);
    }

    // The executor tells a bitmap scan of no dead row. So the scan looks at one row of a leaf that
    // has many matches, and if that is dead, at all of them.
    void kill_if_many_are_dead() {
        constexpr int kManyMatches = 48;
        const int count = sure_ + maybe_;
        if (count < kManyMatches)
            return;
        VisibleEntries& entries = scan_.visible_entries();
        const Tid sample = tid_at(static_cast<int>(leaf_.link.block % count));
        if (entries.map().is_all_visible(tid_block(sample)) ||
            pg_call([&] { return entries.row().fetch(sample); }) != HeapRow::Found::Dead)
            return;
        for (int place = 0; place < count; ++place) {
            if (const Tid tid = tid_at(place); !entries.map().is_all_visible(tid_block(tid)))
                entries.fetch(leaf_, tid);
        }
    }

    void settle_maybes() {
        VisibleEntries& entries = scan_.visible_entries();
        for (; maybe_ > 0; --maybe_) {
            ItemPointerData pointer = tids_[kMaxSlots - maybe_];
            if (entries.fetch(leaf_, tid_of(&pointer)) && scan_.search().recheck(entries.row()))
                tids_[sure_++] = pointer;
        }
    }

    Scan& scan_;
    LeafState leaf_;
    std::array<ItemPointerData, kMaxSlots> tids_;
    int sure_ = 0;
    int maybe_ = 0;
};

}  // namespace

int64 fill_bitmap(Scan& scan, TIDBitmap* bitmap) {
    BitmapFeed feed(scan);
    int64 count = 0;
    while (scan.next_leaf(feed))
        count += feed.add_to(bitmap);

    return count;
}

}  // namespace omega::pg
