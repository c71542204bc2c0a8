// A model of a table that changes while it is searched.
#pragma once

#include <map>

#include "support/index.h"

namespace omega::test {

// The number of atomic changes that a file has had. A replica passes through the same moments as
// its primary, only later.
using Moment = std::uint64_t;
inline constexpr Moment kNever = UINT64_MAX;

// One use of a TID.
struct Row {
    Entry entry;
    Moment begun;              // its insert was called
    Moment inserted = kNever;  // and returned
    bool busy = true;          // the insert is still running, so that VACUUM must leave it
    Moment dead = kNever;      // no snapshot on the primary sees it any more
    Moment pruned = kNever;    // its line pointer is dead, so none on the replica does either
    Moment doomed = kNever;    // a VACUUM took it for dead
    Moment released = kNever;  // a bulk_delete() that took it for dead has finished
};

// The verify methods throw a Violation.
class History {
public:
    explicit History(const Layout& layout) : layout_(layout) {}

    // Gives the entry a TID, a released one if there is any, and the lists that go with that. The
    // result stays valid.
    Row& add(Entry entry, Moment now);
    // Takes the rows that `chosen` picks one step further: to being dead, or from there to pruned.
    void age(const std::function<bool()>& chosen, Moment now);

    // The row that has the TID now, or had it last.
    const Row& row_at(Tid tid) const { return *uses_.at(tid).back(); }

    // Dooms the rows that `chosen` picks, and those whose insert failed.
    void doom(const std::function<bool(const Entry&)>& chosen, Moment now);
    bool is_doomed(Tid tid) const;
    void release_doomed(Moment now);
    std::size_t tids_in_use() const { return uses_.size() - released_.size(); }
    Entries recent_entries() const;

    // Whether the row of an entry that a search has found was in the index at that moment.
    bool was_inserted_by(const Entry& entry, Moment moment) const;

    // A leaf that is live() holds no released row.
    void verify_leaf(const Leaf& leaf, Moment now) const;
    // A search finds each row that was there throughout, and only rows that were there at some
    // time. It finds none twice. A row is there until it is dead, or on a replica until it is
    // pruned.
    void verify_search(const Predicate& predicate, std::span<const Hit> hits, Moment start,
                       Moment end, bool on_replica = false) const;

private:
    // The rows with the key and TID of `entry` that may have been in the index within the period.
    std::vector<const Row*> candidates(const Entry& entry, Moment start, Moment end) const;

    Layout layout_;
    std::deque<Row> rows_;
    std::map<Tid, std::vector<Row*>> uses_;
    std::vector<Tid> released_;
};

}  // namespace omega::test
