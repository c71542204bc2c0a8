// Whether an entry's row is visible, for scans that would rather not visit the heap.
//
// The executor asks the visibility map about each TID when it gets it. By then VACUUM may have
// removed the entry and its dead row, and marked the heap page all-visible. B-tree holds VACUUM off
// with a pin, but generic WAL replay waits for no pin. So the map is read here, while the leaf is
// locked: VACUUM marks a heap page only after removing its dead rows' entries from every live leaf.
// A TID whose page is not all-visible then is tested against the heap.
#pragma once

#include "core/page/leaf.h"
#include "pg/postgres_api.h"

extern "C" {
#include "access/xlogdefs.h"
#include "storage/buf.h"
}

namespace omega::pg {

class VisibilityMap final : public SlotFilter {
public:
    VisibilityMap(Relation table, Relation index) : table_(table), index_(index) {}

    // The planner's estimate of the rows to be asked about.
    void expect_rows(double rows) { expected_ = rows; }
    // Call between leaves. Reads the whole map, once that has come to be worth it.
    void prepare();
    // Keeps the slots of a locked leaf whose rows every snapshot sees.
    void narrow(const Leaf& leaf, Mask& slots) override;
    bool is_all_visible(BlockNumber block);
    void close();

private:
    struct Pinned {
        BlockNumber number = InvalidBlockNumber;  // of the page in the map
        Buffer buffer = InvalidBuffer;
        const std::uint8_t* bits = nullptr;  // null if the map has no such page
    };

    // The table's first blocks, which were all-visible at some moment in the WAL.
    struct VisiblePrefix {
        XLogRecPtr as_of;
        BlockNumber end;  // InvalidBlockNumber if that is all of them
    };

    const std::uint8_t* bits_of(BlockNumber number);
    VisiblePrefix measure_prefix();
    bool is_in_prefix(const Leaf& leaf) const;

    Relation table_;
    Relation index_;
    // A leaf's TIDs are from all over the table, so one pin would be traded on every few.
    std::array<Pinned, 8> pinned_;
    double expected_ = 0;
    std::uint64_t tested_ = 0;
    std::optional<VisiblePrefix> prefix_;
};

}  // namespace omega::pg
