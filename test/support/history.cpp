#include "support/history.h"

#include "support/require.h"
#include "support/sets.h"

namespace omega::test {

Row& History::add(Entry entry, Moment now) {
    entry.tid = tid_of_row(uses_.size());
    if (!released_.empty()) {
        entry.tid = released_.back();
        released_.pop_back();
    }
    Row& row = rows_.emplace_back(Row{.entry = with_lists(layout_, entry), .begun = now});
    uses_[entry.tid].push_back(&row);
    return row;
}

void History::age(const std::function<bool()>& chosen, Moment now) {
    for (Row& row : rows_) {
        if (!row.busy && row.pruned == kNever && chosen())
            (row.dead == kNever ? row.dead : row.pruned) = now;
    }
}

void History::doom(const std::function<bool(const Entry&)>& chosen, Moment now) {
    for (Row& row : rows_) {
        if (!row.busy && row.doomed == kNever && (row.inserted == kNever || chosen(row.entry))) {
            row.doomed = now;
            row.dead = std::min(row.dead, now);
            row.pruned = std::min(row.pruned, now);
        }
    }
}

bool History::is_doomed(Tid tid) const {
    return uses_.at(tid).back()->doomed != kNever;
}

void History::release_doomed(Moment now) {
    for (Row& row : rows_) {
        if (row.doomed != kNever && row.released == kNever) {
            row.released = now;
            released_.push_back(row.entry.tid);
        }
    }
}

Entries History::recent_entries() const {
    Entries entries;
    for (auto row = rows_.rbegin(); row != rows_.rend() && entries.size() < 32; ++row)
        entries.push_back(row->entry);
    return entries;
}

std::vector<const Row*> History::candidates(const Entry& entry, Moment start, Moment end) const {
    std::vector<const Row*> found;
    const auto uses = uses_.find(entry.tid);
    require(uses != uses_.end(), "the index holds a TID that it was never given");
    for (const Row* row : uses->second) {
        if (row->begun <= end && start < row->released &&
            same_entry(row->entry, entry, layout_.dimensions))
            found.push_back(row);
    }
    return found;
}

bool History::was_inserted_by(const Entry& entry, Moment moment) const {
    return std::ranges::all_of(candidates(entry, moment, kNever),
                               [&](const Row* row) { return row->inserted <= moment; });
}

void History::verify_leaf(const Leaf& leaf, Moment now) const {
    verify_lists(layout_, leaf);
    for (int slot = 0; slot < leaf.count() && leaf.head().live(); ++slot) {
        const Entry entry = leaf.entry(slot);
        if (candidates(entry, now, now).empty()) {
            require(!candidates(entry, 0, now).empty(), "an entry has changed in its leaf");
            throw Violation("a live leaf holds a released TID");
        }
    }
}

void History::verify_search(const Predicate& predicate, std::span<const Hit> hits, Moment start,
                            Moment end, bool on_replica) const {
    std::set<const Row*> found;
    for (const Hit& hit : hits) {
        require(hit.match == predicate.match(with_lists(layout_, hit.entry)),
                "a search finds what does not match");
        const std::vector<const Row*> rows = candidates(hit.entry, start, end);
        require(!rows.empty(), "a search finds a row that was not there");
        require(std::ranges::any_of(rows, [&](const Row* row) { return found.insert(row).second; }),
                "a search finds a row twice");
    }
    for (const Row& row : rows_) {
        if (row.inserted <= start && end <= (on_replica ? row.pruned : row.dead) &&
            predicate.match(row.entry) != Match::No)
            require(found.contains(&row), "a search misses a row");
    }
}

}  // namespace omega::test
