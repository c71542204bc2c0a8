#include "core/tree/deal.h"

#include "core/assert.h"
#include "core/load/records.h"

namespace omega {
namespace {

// The split point for the entries that `rows` of the sample stand for, unless they are to be a
// part.
std::optional<SplitPoint> split_of(const Partitioner& partitioner, const Summary& entries,
                                   const Rows& rows, const SplitHistory& history, Deal::Goal goal) {
    constexpr std::size_t kLeastSample = 32;
    const bool whole = rows.size() == entries.sample.size();
    const bool small = rows.size() < kLeastSample ||
                       entries.size * rows.size() < goal.part_entries * entries.sample.size();
    if (goal.most_parts <= 1 || (small && !whole))
        return std::nullopt;

    const SplitPoint split = partitioner.choose(rows, history);
    if (split.kind != SplitPoint::Kind::Tid)
        return split;
    // A split by TID is the last resort, and the bounds say which keys there are only of the whole.
    const std::optional<SplitPoint> isolating = partitioner.isolate(rows.entry(0), entries.bounds);
    if (!isolating)
        return split;
    return whole ? isolating : std::nullopt;
}

}  // namespace

Deal::Deal(const Partitioner& partitioner, Summary& entries, const SplitHistory& history,
           Goal goal) {
    OMEGA_ASSERT(entries.sample.size() >= 2);
    plan(partitioner, entries, 0, entries.sample.size(), history, goal);
}

Deal::Deal(TempFile& file) {
    read_values(file, nodes_);
    read_values(file, histories_);
}

void Deal::write(TempFile& file) const {
    write_values(file, nodes_);
    write_values(file, histories_);
}

void Deal::plan(const Partitioner& partitioner, Summary& entries, std::size_t begin,
                std::size_t end, const SplitHistory& history, Goal goal) {
    Batch& sample = entries.sample;
    const std::optional<SplitPoint> split =
        split_of(partitioner, entries, sample.rows(begin, end), history, goal);
    if (!split) {
        nodes_.push_back({.part = parts()});
        histories_.push_back(history);
        return;
    }
    const std::size_t middle = sample.partition(begin, end, *split);
    const SplitHistory next = history.after(*split, partitioner.keys());
    // A sample that is all on one side has nothing more to tell.
    goal.most_parts = middle == begin || middle == end ? 1 : goal.most_parts / 2;

    const std::size_t at = nodes_.size();
    nodes_.push_back({.split = *split});
    plan(partitioner, entries, begin, middle, next, goal);
    nodes_[at].right = static_cast<int>(nodes_.size());
    plan(partitioner, entries, middle, end, next, goal);
}

}  // namespace omega
