// One index scan, from ambeginscan to amendscan. Each rescan starts a search.
#pragma once

#include "core/index/nearest.h"
#include "pg/open_index.h"
#include "pg/scan/sorted_search.h"
#include "pg/scan/tuple_former.h"
#include "pg/scan/visible_entries.h"

namespace omega::pg {

// All its memory is in context(), which it must be used in and is freed with.
class Scan : public HostObject {
public:
    Scan(IndexScanDesc descriptor, MemoryContext context);
    static Scan& of(IndexScanDesc descriptor) { return *static_cast<Scan*>(descriptor->opaque); }

    const Schema& schema() const { return index_.schema(); }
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

    // For a plan that knows more than scan keys can say: a further clause, the columns that an
    // index-only scan has to give, and perhaps an order. Call it before the first search.
    void refine(ClauseSource& source, ColumnMask needed, const std::optional<SortKey>& order);

    // This needs the snapshot, which ambeginscan does not have yet.
    VisibleEntries& visible_entries();

    // Whether a visible row satisfies the current search.
    bool recheck(HeapRow& row);

    // Whether the scan settles its own maybes, and does not leave them to the executor.
    bool rechecks();
    bool kills() const { return kills_.enabled(); }
    // For EXPLAIN: the entries whose codes could not tell their order.
    std::uint64_t ties_sorted() const { return sorting_ ? sorting_->ties_sorted : 0; }

    // Kills the entries that were found dead, and releases pins.
    void close();

private:
    struct Search;

    // An entry on its way to the executor.
    struct Candidate {
        LeafState leaf;
        Tid tid;
        bool sure;
        bool all_visible;
        DimensionMask marks;  // if the scan is index-only
    };

    Search& search();
    void finish_search();
    Predicate predicate_for(const Clause& clause);
    bool start_next_part();
    bool refill();
    void prefetch_coming_rows();
    bool next_unordered();
    void open_in_order();
    const Neighbour* take_in_order();
    bool next_in_order();
    bool offer(const Candidate& candidate);
    HeapRow* row_for(DimensionMask marks);
    TupleFormer& former();

    IndexScanDesc descriptor_;
    MemoryContext context_;
    MemoryContext search_context_;
    OpenIndex index_;
    KillList kills_;
    ClauseSource* source_ = nullptr;
    ColumnMask needed_ = kAllColumns;
    std::optional<SortKey> order_;
    std::unique_ptr<Sorting> sorting_;  // from the first search in that order
    DimensionMask
        inexact_;  // the dimensions of needed columns whose values may have to come from the row
    Relation own_table_ = nullptr;  // a bitmap scan is given none
    std::unique_ptr<VisibleEntries> visible_entries_;
    std::unique_ptr<TupleFormer> former_;
    Search* search_ = nullptr;  // made at the first request, when the snapshot is known
};

}  // namespace omega::pg
