// What a host asks of an index, whichever method arranges its leaves.
#pragma once

#include "core/key/weights.h"
#include "core/load/loader.h"
#include "core/page/leaf_writer.h"
#include "core/page/meta.h"
#include "core/query/filter.h"
#include "core/query/order.h"

namespace omega {

class BestRows;

// The choices that an index's owner may change at any time. None affects an answer.
struct Options {
    double fill = 0.85;       // how full a bulk load or ascending keys leave a leaf
    double acceptance = 0.2;  // how far from even an Ω split may be
    bool split_by_bit = false;
    int segment_pages = 16;
    // The memory in which VACUUM may rewrite a subtree that growth has scattered. With none, it
    // rewrites none.
    std::size_t reorganize_bytes = 0;
    Weights weights{};
};

class LeafVisitor {
public:
    virtual ~LeafVisitor() = default;
    // The leaf is locked for the length of the call. Unless it is live(), VACUUM may have passed it
    // by, and its TIDs may be dead or reused.
    virtual void visit(const Leaf& leaf, const Selection& selection) = 0;
    // The leaf that is likely to be visited next.
    virtual void expect(const LeafHint& /*leaf*/) {}
};

// A search. It meets every matching entry that was in the index when it started, exactly once, and
// holds no lock between calls.
class Cursor : public HostObject {
public:
    virtual ~Cursor() = default;

    // The predicate must outlive the search.
    virtual void start(const Predicate& predicate, Visit part) = 0;
    // Shows the visitor the next leaf that has a match. False when none is left.
    virtual bool next(LeafVisitor& visitor) = 0;
    // Cuts the search into parts for several cursors, and returns how many of `parts` it has set.
    virtual std::size_t divide(const Predicate& predicate, std::span<Visit> parts) = 0;
};

// What a best-first search is asked for. Whatever this points to must outlive the search.
struct RankedSearch {
    const Predicate* predicate = nullptr;
    const Order* order = nullptr;
    DimensionMask dimensions = 0;      // those that the caller wants of each entry
    SlotFilter* visibility = nullptr;  // if given, it sees each leaf while that is locked
    // Within this, the search keeps entries for later. Beyond it, it keeps one for each leaf that
    // it has begun, and reads the leaf again for the next.
    std::size_t memory_bytes = 0;
};

// An entry as a best-first search gives it.
struct RankedEntry {
    Rank rank = 0;
    LeafState leaf;
    bool sure = false;         // it matches without a recheck
    bool live = false;         // its leaf was live() when it was read
    bool all_visible = false;  // the search's visibility filter kept it
    Entry entry;               // with only the dimensions that were asked for
};

// A search that meets entries as a Cursor does, but by rank. One that was added after the search
// began may come too late for its rank.
class RankedCursor : public HostObject {
public:
    virtual ~RankedCursor() = default;

    // Whether an entry of this rank or a lower one is left. It reads no page that ranks higher.
    virtual bool has_next(Rank limit = kLastRank) = 0;
    // Only after a true has_next().
    virtual void take(RankedEntry& next) = 0;
};

// What an insert may ask about the table, to make room in a full leaf.
class Heap {
public:
    virtual ~Heap() = default;

    // Whether the new entry is for an updated row whose key has not changed.
    virtual bool is_new_version() const = 0;

    // Keeps the TIDs whose line pointers are dead. They are in ascending order. Those that are
    // merely `suspected` may be dropped unseen, to bound the work. No page is locked.
    virtual void keep_pruned(Vector<Tid>& tids, bool suspected) = 0;
};

struct Stats {
    std::uint64_t entries = 0;
    int height = 0;
    std::uint64_t leaf_pages = 0;
    std::uint64_t directory_pages = 0;
    std::uint64_t free_pages = 0;
    double utilisation = 0;  // the mean fill of the leaves
};

struct CleanupCounts {
    std::uint64_t entries = 0;  // may fall short if leaves split meanwhile
    Block rewritten = 0;        // leaves that had been scattered
    Block newly_deleted = 0;
    Block unlinked = 0;  // pages that are not in the index
    Block reusable = 0;  // those of them that can be used now
};

class Structure : public HostObject {
public:
    virtual ~Structure() = default;

    // Fills a file that nobody else uses. It is empty, or has the first metapage and its
    // dictionaries. A load of no entries makes an empty index.
    virtual std::unique_ptr<Loader> open_loader(LoadHost& host) = 0;
    // With a heap to ask, a tree drops a full leaf's dead entries before it splits the leaf.
    virtual void insert(const Entry& entry, Heap* heap) = 0;

    // Whether kill() does anything.
    virtual bool can_kill() const { return false; }

    // Kills entries that a search read from a leaf, and whose rows were found dead afterwards. The
    // TIDs are in ascending order. Does nothing if the leaf has left the state that it was read in.
    virtual void kill(const LeafState& /*leaf*/, std::span<const Tid> /*tids*/) {}
    virtual std::unique_ptr<Cursor> open_cursor() = 0;

    // These two are null unless the method is a tree. The first meets leaves in the order of their
    // corners, and ends when none can hold a row that matters to `best`.
    virtual std::unique_ptr<Cursor> open_cursor_for(const BestRows& /*best*/) { return nullptr; }
    virtual std::unique_ptr<RankedCursor> open_ranked_cursor(const RankedSearch& /*search*/) {
        return nullptr;
    }

    // The two halves of VACUUM. Both run beside searches and inserts, but never beside each other
    // or themselves.
    virtual DeletionCounts bulk_delete(SlotFilter& dead) = 0;
    virtual CleanupCounts vacuum_cleanup() = 0;

    virtual void refresh_profile() = 0;
    virtual Stats stats() = 0;
    // Throws an Error that names the first broken invariant. Runs beside everything else.
    virtual void check() = 0;
};

}  // namespace omega
