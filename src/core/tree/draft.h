// A subtree in memory, so that VACUUM can see whether it fits before it writes any of it.
#pragma once

#include "core/tree/partition.h"
#include "core/tree/segment.h"

namespace omega {

class Draft final : private PageSink {
public:
    // What the draft is to replace.
    struct Site {
        const Bounds& space;  // of the whole index
        const SplitHistory& history;
        int level;  // the top page's is at least this
        std::size_t leaves;
    };

    // Cuts the entries as a build would. Reorders the batch, which must not be empty.
    Draft(const Tree& tree, Batch& batch, const Site& site);

    int level() const { return directories_.back().level; }
    // Those of the top page.
    int children() const { return directories_.back().trie.size(); }
    std::size_t pages() const { return leaves_.size() + directories_.size(); }

    // Writes every page as half-dead, so that the next sweep frees it unless it has been linked by
    // then. `killed` are the TIDs to kill, in ascending order. Returns the link to the top page.
    Link write(Room& room, std::span<const Tid> killed) &&;

private:
    void cut(Partitioner& partitioner, Batch& batch, const Site& site);
    // Until write(), the block of a link is a position in one of the two vectors.
    Link add_leaf(PageImage leaf, std::size_t coming) override;
    Link add_directory(int level, const Trie& trie) override;

    const Tree& tree_;
    Vector<PageImage> leaves_;
    Vector<Subtree> directories_;
};

}  // namespace omega
