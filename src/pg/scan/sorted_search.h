// A search in the exact order of a column's values.
//
// Each run of the column's codes has a best-first search of its own, and their entries are merged
// by value. Most columns have one run, or a second that is empty, and then no value is looked at.
// NULLs are found by one more search, before or after the others.
#pragma once

#include "pg/scan/tie_sort.h"
#include "pg/scan/visible_entries.h"

namespace omega::pg {

// What all the searches of one scan have in common.
struct Sorting : HostObject {
    Sorting(const Schema& schema, const SortKey& key);

    SortKey key;
    Vector<CodeRun> runs;
    SortSupportData support{};
    std::uint64_t ties_sorted = 0;
};

class SortedSearch : public HostObject {
public:
    // For a tree, under an MVCC snapshot. The order of `search` is set here. The other arguments
    // must outlive it.
    SortedSearch(Structure& structure, const RankedSearch& search, const Schema& schema,
                 Sorting& sorting, VisibleEntries& visible);
    ~SortedSearch();

    // False at the end. Entries whose rows are not visible may come out of order.
    bool next(RankedEntry& found);

    // Closes temporary files.
    void close();

private:
    class Stream;

    bool next_null(RankedEntry& found);
    bool next_value(RankedEntry& found);
    Stream* best_stream();

    Structure& structure_;
    RankedSearch search_;
    const Schema& schema_;
    Sorting& sorting_;
    VisibleEntries& visible_;
    std::unique_ptr<Stream> nulls_;
    Vector<std::unique_ptr<Stream>> values_;  // those that have an entry left
    bool values_opened_ = false;
};

}  // namespace omega::pg
