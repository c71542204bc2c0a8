// The one source of visibility for every scan that would rather not fetch each row.
//
// An entry is tried against three things in turn, each dearer than the last: the visibility map,
// the bits that a visit to its heap page has left, and its own row. A row that turns out to be dead
// to everyone has its entry killed.
#pragma once

#include "pg/scan/clause.h"
#include "pg/scan/kill_list.h"
#include "pg/scan/visibility_map.h"
#include "pg/scan/visible_rows.h"

namespace omega::pg {

// It keeps its memory in the context that it was made in, and serves one snapshot.
class VisibleEntries : public HostObject {
public:
    VisibleEntries(Relation table, IndexScanDesc scan, KillList& kills);

    VisibilityMap& map() { return map_; }
    HeapRow& row() { return row_; }

    // How many entries the scan expects to ask about.
    void expect_rows(double rows);

    // A leaf at a time. note() sees it while it is locked. settle() then gives the slots whose rows
    // are visible and match.
    void note(const Leaf& leaf, const Selection& selection);
    const Mask& settle(const Schema& schema, Clause& clause);

    // An entry at a time, with no page locked, for one that the map left in doubt. After a true
    // fetch(), row() is that entry's.
    bool is_visible(const LeafState& leaf, Tid tid);
    bool fetch(const LeafState& leaf, Tid tid);

    // For EXPLAIN.
    std::uint64_t leaves() const { return leaves_; }
    std::uint64_t heap_pages_visited() const { return rows_ ? rows_->pages_visited() : 0; }
    std::uint64_t removed_by_recheck() const { return removed_by_recheck_; }

    // Releases pins.
    void close() RAISES;

private:
    struct Doubt {
        Tid tid;
        int slot;
    };

    void look_up_doubts();
    void lock_unread_rows();

    Relation table_;
    Snapshot snapshot_;
    MemoryContext context_ = CurrentMemoryContext;
    KillList& kills_;
    VisibilityMap map_;
    std::optional<VisibleRows> rows_;
    HeapRow row_;
    std::uint64_t leaves_ = 0;
    std::uint64_t removed_by_recheck_ = 0;

    // Of the leaf that was noted last.
    LeafState leaf_;
    Mask visible_ = Mask::none(0);
    Mask sure_ = Mask::none(0);
    Vector<Doubt> doubts_;
    Vector<Tid> unread_;
};

}  // namespace omega::pg
