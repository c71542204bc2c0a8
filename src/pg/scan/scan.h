// One index scan, from ambeginscan to amendscan. Each rescan starts a Search, and a RowStream then
// gives that search's rows to the executor.
#pragma once

#include "pg/open_index.h"
#include "pg/scan/search.h"
#include "pg/scan/sorted_search.h"
#include "pg/scan/tuple_former.h"
#include "pg/scan/visible_entries.h"

namespace omega::pg {

// How many rows of a search in order may be thrown away, by a filter or for being invisible, before
// the search gives up. Its owner counts the rows that are kept.
struct DiscardLimit {
    std::uint64_t allowed = UINT64_MAX;
    std::uint64_t kept = 0;
    bool reached = false;  // the search has ended early
};

class RowSource;

// What an Omega Scan knows, and scan keys cannot say. All that it points to outlives the scan.
struct Instructions {
    ClauseSource* clause = nullptr;   // one more, beside the keys
    ColumnMask needed = kAllColumns;  // the columns that an index-only scan has to give
    std::optional<SortKey> order{};
    DiscardLimit* discards = nullptr;
    RowSource* rows = nullptr;  // in the place of the usual ways to give them
};

// An entry on its way to the executor.
struct Candidate {
    LeafState leaf;
    Tid tid;
    bool sure;
    bool all_visible;
    DimensionMask marks;  // if the scan is index-only
};

// A way to give the matches of one search as rows.
class RowStream : public HostObject {
public:
    virtual ~RowStream() = default;

    // Sets the descriptor's results. False when no row is left, or the search's rough start is
    // spent.
    virtual bool next() = 0;
    // Closes temporary files.
    virtual void close() {}
};

class Scan;

class RowSource {
public:
    virtual ~RowSource() = default;
    virtual std::unique_ptr<RowStream> open(Scan& scan) = 0;
};

// All its memory is in context(), which it must be used in and is freed with.
class Scan : public HostObject {
public:
    Scan(IndexScanDesc descriptor, MemoryContext context);
    static Scan& of(IndexScanDesc descriptor) { return *static_cast<Scan*>(descriptor->opaque); }

    IndexScanDesc descriptor() const { return descriptor_; }
    const Schema& schema() const { return index_.schema(); }
    Structure& structure() { return index_.structure(); }
    MemoryContext context() const { return context_; }
    // The context for the calls below, which restart() empties.
    MemoryContext search_context() const { return search_context_; }

    // Call before a search has begun.
    void instruct(const Instructions& instructions);
    const Instructions& instructions() const { return instructions_; }

    // Kills the entries that the last search found dead, and forgets that search.
    void restart();
    // The same, and releases pins.
    void close();

    // These two need the snapshot, which ambeginscan does not have yet. So they are made when they
    // are first asked for.
    Search& search();
    VisibleEntries& visible_entries();

    // Shows the visitor the next leaf that has a match. False when none is left.
    bool next_leaf(LeafVisitor& visitor);

    // The same, and then gives the slots of those matches that the snapshot sees, with no maybe
    // among them. Null when no leaf is left.
    const Mask* next_visible(LeafVisitor& visitor);

    // Sets the descriptor's results. False when no row is left.
    bool next_row();

    // For a RowStream. Makes the candidate the scan's result, unless it turns out to be invisible
    // or not to match. An index-only scan then calls set_tuple() with the candidate's entry.
    bool offer(const Candidate& candidate);
    template <typename EntryOrRows>
    void set_tuple(const EntryOrRows& entry, DimensionMask marks) {
        HeapRow* const row = (marks & inexact_) != 0 ? &visible_entries().row() : nullptr;
        descriptor_->xs_hitup = former().form(entry, row);
    }

    // For a scan with an order, which all its searches share.
    Sorting& sorting();

    bool kills() const { return kills_.enabled(); }
    // For EXPLAIN: the entries whose codes could not tell their order.
    std::uint64_t ties_sorted() const { return sorting_ ? sorting_->ties_sorted : 0; }

private:
    void finish_search();
    bool may_start_roughly() const;
    void open_rows();
    TupleFormer& former();

    IndexScanDesc descriptor_;
    MemoryContext context_;
    MemoryContext search_context_;
    OpenIndex index_;
    KillList kills_;
    Instructions instructions_;
    // The dimensions of needed columns whose values may have to come from the row.
    DimensionMask inexact_;
    std::unique_ptr<Sorting> sorting_;
    Relation own_table_ = nullptr;  // a bitmap scan is given none
    std::unique_ptr<VisibleEntries> visible_entries_;
    std::unique_ptr<TupleFormer> former_;

    // These are freed with the search's context, and never destroyed.
    Search* search_ = nullptr;
    RowStream* rows_ = nullptr;
    std::optional<Candidate> returned_;  // the last row of this search
};

}  // namespace omega::pg
