// One index scan, from ambeginscan to amendscan. Each rescan starts a search.
#pragma once

#include "pg/open_index.h"
#include "pg/scan/tuple_former.h"
#include "pg/scan/visible_entries.h"

namespace omega::pg {

// All its memory is in context(), which it must be used in and is freed with.
class Scan : public HostObject {
public:
    Scan(IndexScanDesc descriptor, MemoryContext context);
    static Scan& of(IndexScanDesc descriptor) { return *static_cast<Scan*>(descriptor->opaque); }

    MemoryContext context() const { return context_; }
    // The context for the calls below, which restart() empties.
    MemoryContext search_context() const { return search_context_; }
    // Kills the entries that the last search found dead, and forgets that search.
    void restart();

    // Shows the visitor the next leaf that has a match. False when none is left.
    bool next_leaf(LeafVisitor& visitor);

    // The same, and then gives the slots of those matches that the snapshot sees, with no maybe
    // among them. Null when no leaf is left.
    const Mask* next_visible(LeafVisitor& visitor);

    // Sets the descriptor's results. False when no row is left.
    bool next_row();

    // These need the snapshot, which ambeginscan does not have yet.
    VisibleEntries& visible_entries();
    Recheck& recheck();

    // Whether the scan settles its own maybes, and does not leave them to the executor.
    bool rechecks();
    bool kills() const { return kills_.enabled(); }

    // Kills the entries that were found dead, and releases pins.
    void close();

private:
    struct Search;

    // An entry on its way to the executor.
    struct Candidate {
        LeafState leaf;
        Tid tid;
        bool sure;
    };

    Search& search();
    bool start_next_part();
    bool refill();
    void prefetch_coming_rows();
    bool next_unordered();
    std::unique_ptr<Neighbour> take_neighbour();
    bool next_nearest();
    bool offer(const Candidate& candidate, bool all_visible);
    TupleFormer& former();

    IndexScanDesc descriptor_;
    MemoryContext context_;
    MemoryContext search_context_;
    OpenIndex index_;
    KillList kills_;
    Relation own_table_ = nullptr;  // a bitmap scan is given none
    std::unique_ptr<VisibleEntries> visible_entries_;
    std::unique_ptr<TupleFormer> former_;
    Search* search_ = nullptr;  // made at the first request, when the snapshot is known
};

}  // namespace omega::pg
