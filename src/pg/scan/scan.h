// One index scan, from ambeginscan to amendscan. Each rescan starts a search.
#pragma once

#include "pg/open_index.h"
#include "pg/scan/tuple_former.h"
#include "pg/scan/visibility.h"

namespace omega::pg {

// All its memory is in context(), which it must be used in and is freed with.
class Scan : public HostObject {
public:
    Scan(IndexScanDesc descriptor, MemoryContext context);
    static Scan& of(IndexScanDesc descriptor) { return *static_cast<Scan*>(descriptor->opaque); }

    MemoryContext context() const { return context_; }
    // The context for the calls below, which restart() empties.
    MemoryContext search_context() const { return search_context_; }
    VisibilityMap& visibility_map() { return visibility_map_; }
    HeapProbe& heap() { return heap_; }

    void restart();
    // Shows the visitor the next leaf that has a match. False when none is left.
    bool next_leaf(LeafVisitor& visitor);
    // Sets the descriptor's results. False when no row is left.
    bool next_row();
    // Releases pins. Raises errors as PostgreSQL does.
    void close();

private:
    struct Search;

    Search& search();
    bool start_next_part();
    bool refill();
    void prefetch_coming_rows();
    bool next_unordered();
    std::unique_ptr<Neighbour> take_neighbour();
    bool next_nearest();
    bool is_visible(Tid tid);
    void set_result(Tid tid, bool sure);
    void set_tuple(const Entry& entry);

    IndexScanDesc descriptor_;
    MemoryContext context_;
    MemoryContext search_context_;
    OpenIndex index_;
    VisibilityMap visibility_map_;
    HeapProbe heap_;
    std::unique_ptr<TupleFormer> former_;
    Search* search_ = nullptr;  // made at the first request, when the snapshot is known
};

}  // namespace omega::pg
