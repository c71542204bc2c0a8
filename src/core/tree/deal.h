// Dividing a bulk load into parts that can be loaded separately. The top split points of a subtree
// are chosen on a sample, and each entry is then dealt out to the part that they send it to.
#pragma once

#include "core/load/collector.h"
#include "core/tree/partition.h"

namespace omega {

// Parts are numbered from left to right. None is empty.
class Deal {
public:
    struct Goal {
        std::uint64_t part_entries;  // a part that seems to have fewer is not split
        int most_parts;
    };

    // Makes two parts or more, so there must be two entries or more. Reorders the sample.
    Deal(const Partitioner& partitioner, Summary& entries, const SplitHistory& history, Goal goal);
    // Reads what write() wrote.
    explicit Deal(TempFile& file);
    void write(TempFile& file) const;

    int parts() const { return static_cast<int>(histories_.size()); }
    const SplitHistory& history(int part) const { return histories_[part]; }

    // Calls take(part, rows) with each part's share of [begin, end), which keeps its order.
    template <typename Take>
    void deal(Batch& batch, std::size_t begin, std::size_t end, Take take, int at = 0) const {
        const Node& node = nodes_[at];
        if (begin == end)
            return;
        if (node.part != kNoPart) {
            take(node.part, batch.rows(begin, end));
            return;
        }
        const std::size_t middle = batch.partition(begin, end, node.split);
        deal(batch, begin, middle, take, at + 1);
        deal(batch, middle, end, take, node.right);
    }

    // Joins subtree_of(part) for each part in turn.
    template <typename SubtreeOf>
    Subtree join_parts(const Partitioner& partitioner, SubtreeOf subtree_of, int at = 0) const {
        const Node& node = nodes_[at];
        if (node.part != kNoPart)
            return subtree_of(node.part);
        Subtree left = join_parts(partitioner, subtree_of, at + 1);
        return partitioner.join(std::move(left), node.split,
                                join_parts(partitioner, subtree_of, node.right));
    }

private:
    static constexpr int kNoPart = -1;

    // A part, or a split point whose left side is the next node.
    struct Node {
        int part = kNoPart;
        int right = 0;
        SplitPoint split{};
    };

    void plan(const Partitioner& partitioner, Summary& entries, std::size_t begin, std::size_t end,
              const SplitHistory& history, Goal goal);

    Vector<Node> nodes_;
    Vector<SplitHistory> histories_;
};

}  // namespace omega
