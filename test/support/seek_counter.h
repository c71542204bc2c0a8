// Measuring how scattered the leaves are that searches read.
#pragma once

#include "core/index/structure.h"
#include "support/memory_pager.h"

namespace omega::test {

// Leaves are counted in the order of reading, and by the same rule whatever options the index has.
class SeekCounter final : public MemoryPager {
public:
    using MemoryPager::MemoryPager;

    // Forgets all reads, so that the next one is a seek wherever it is.
    void reset() {
        counts = {};
        segments.clear();
        sweeps = jumps = 0;
        last_ = kNoBlock;
    }

    std::set<Block> segments;  // those, of the default length, in which a leaf was read
    std::uint64_t sweeps = 0;  // leaves in another segment than the last
    std::uint64_t jumps = 0;   // leaves that are not in the very next block

private:
    Frame acquire(Block block, LockMode mode) override {
        constexpr Block kLength = Options{}.segment_pages;
        if (file().head(block).kind == PageKind::Leaf) {
            segments.insert(block / kLength);
            sweeps += block / kLength != last_ / kLength ? 1 : 0;
            jumps += block != last_ + 1 ? 1 : 0;
            last_ = block;
        }
        return MemoryPager::acquire(block, mode);
    }

    Block last_ = kNoBlock;
};

}  // namespace omega::test
