// Which rows of a heap page a snapshot sees, found in one visit and kept as a bit for each row.
//
// A few updates leave most pages of a table not all-visible, and a scan in the order of an index
// comes back to each of them many times. With the bits, each further entry costs one test.
//
// A connection also keeps the bits from one query to the next, within work_mem. They hold for
// another snapshot if every transaction named on the page had ended before either snapshot's xmin,
// and the page's LSN has not moved since. That takes a pin, but no lock and no look at a row.
#pragma once

#include <optional>

#include "core/key/entry.h"
#include "core/memory.h"
#include "pg/storage/recent_buffers.h"

extern "C" {
#include "access/htup_details.h"
#include "utils/snapshot.h"
}

namespace omega::pg {

// One scan's view of the connection's store of bits.
class VisibleRows {
public:
    enum class Verdict : std::uint8_t {
        Invisible,
        Visible,
        Unknown,  // the caller should fetch the row
    };

    // Whether bits can stand in for a fetch. SERIALIZABLE has to see each row that is read.
    static bool can_serve(Relation table, Snapshot snapshot);

    // Of how many heap pages a connection keeps bits.
    static double most_pages();

    // With `finds_dead`, an invisible row on a page with dead rows is Unknown, so that the caller
    // fetches it and can kill its entry. A bit cannot justify that, for the TID may have been
    // reused.
    VisibleRows(Relation table, Snapshot snapshot, bool finds_dead);

    // Testing every row of a heap page costs more than testing one. So the first two entries that
    // point to a page are normally tested singly, and the third has the page visited. A scan that
    // expects several rows from each page visits it for the first.
    void expect_rows(double rows);

    // Call before the functions below, whenever another scan may have run meanwhile.
    void resume();

    // From what this scan has already established. Reads no page.
    Verdict recall(Tid tid) const {
        const Page* const page = find(tid_block(tid));
        return page != nullptr && page->scan == scan_ ? verdict(*page, tid_offset(tid))
                                                      : Verdict::Unknown;
    }

    // Visits the page, if that is worth it. Call it through pg_call().
    Verdict look_up(Tid tid);

    // A hint that look_up() will soon be asked about the block.
    void expect(BlockNumber block) const;

    std::uint64_t pages_visited() const { return pages_visited_; }

private:
    struct Page {
        std::uint64_t scan;    // the last that found the bits to be right for its snapshot
        XLogRecPtr lsn;        // invalid if the bits are right for that snapshot only
        TransactionId xmin;    // of the snapshot that they were made for
        std::uint8_t fetches;  // since the last visit
        bool has_dead;
        std::array<std::uint8_t, MaxHeapTuplesPerPage / 8 + 1>
            visible;  // by the offset of a HOT chain's root
    };
    // So many that the allocator does not round their size up.
    static constexpr BlockNumber kChunkPages = 128;
    using Chunk = std::array<Page, kChunkPages>;
    class Store;

    Page* find(BlockNumber block) const {
        const std::size_t number = block / kChunkPages;
        return number < chunks_.size() && chunks_[number] != nullptr
                   ? &(*chunks_[number])[block % kChunkPages]
                   : nullptr;
    }
    Verdict verdict(const Page& page, OffsetNumber offset) const {
        if (offset > MaxHeapTuplesPerPage)
            return Verdict::Unknown;
        if ((page.visible[offset / 8] >> offset % 8 & 1) != 0)
            return Verdict::Visible;
        return finds_dead_ && page.has_dead ? Verdict::Unknown : Verdict::Invisible;
    }
    Page* find_or_add(BlockNumber block);
    bool is_current(const Page& page, BlockNumber block) const;
    void visit(Page& page, BlockNumber block);

    Relation table_;
    Snapshot snapshot_;
    bool finds_dead_;
    std::uint64_t scan_;
    std::optional<RecentBuffers> recent_;  // if the table's LSNs show every change
    int fetches_before_visit_ = 2;
    std::uint64_t generation_ = 0;  // of the store, when chunks_ was filled
    Vector<Chunk*> chunks_;         // by block number
    std::size_t refusals_ = 0;
    std::uint64_t pages_visited_ = 0;
};

}  // namespace omega::pg
