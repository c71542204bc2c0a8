// The bulk load.
//
// Entries are collected, and then split from the top down. A file is dealt out to smaller files
// until a part fits in memory; there it is partitioned in place. Leaves are thus finished, and
// written, in the order of the tree. The root and the metapage are written last.
#pragma once

#include "core/page/recycling.h"
#include "core/tree/deal.h"

namespace omega {

// Gives out the blocks for a bulk load's leaves.
class LeafBlocks {
public:
    virtual ~LeafBlocks() = default;
    // `coming` is as for PageSink::add_leaf().
    virtual NewPage next(std::size_t coming) = 0;
};

class TreeLoad final : private PageSink {
public:
    TreeLoad(Tree& tree, LoadHost& host, LeafBlocks& blocks);

    Collector& collector() { return collector_; }
    Partitioner& partitioner() { return partitioner_; }
    // What to aim at for a part that is to fit in memory, given that a sample may err.
    std::uint64_t part_entries() const {
        return std::min(collector_.limits().batch / 4 * 3, Collector::kWarmEntries);
    }

    // Makes the whole tree of the collected entries.
    void load_tree();

    // The same in steps, after a survey: the first blocks of the file, any number of subtrees that
    // each use up the collected entries, and the root.
    void begin_tree();
    Subtree load_subtree(const SplitHistory& history);
    void finish_tree(const Subtree& all);

private:
    Link add_leaf(PageImage leaf, std::size_t coming) override;
    Link add_directory(int level, const Trie& trie) override;
    Subtree load_file(std::unique_ptr<Spill> spill, const SplitHistory& history);
    Subtree load_batch(const SplitHistory& history);
    void write_root(const PageImage& root);

    Tree& tree_;
    LoadHost& host_;
    LeafBlocks& blocks_;
    std::size_t part_sample_limit_;
    Collector collector_;
    Partitioner partitioner_;
    PageHead root_;
    std::uint64_t written_ = 0;
};

}  // namespace omega
