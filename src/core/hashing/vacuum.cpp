// Removing dead entries, and winning back pages. Both hold the grid's lock, so nobody else moves an
// entry to another cell meanwhile, or takes a page out of a chain.
#include "core/hashing/rewrite.h"

namespace omega {
namespace {

// A chain is compacted if it would then fit in this share of its pages.
constexpr double kCompactedShare = 0.8;

// The blocks, of those that the file had at first, that chains were seen to hold.
class ChainedBlocks {
public:
    explicit ChainedBlocks(const Hashing& index)
        : index_(index), chained_(index.pager().block_count()) {}

    void add(Block block) {
        if (block < chained_.size())
            chained_[block] = 1;
    }

    // Calls visit(block, head) for each of the other blocks.
    template <typename Visitor>
    void for_each_other(Visitor visit) const {
        for (Block block = 0; block < chained_.size(); ++block) {
            if (chained_[block] != 0)
                continue;
            index_.pager().yield();
            const PageHead head = index_.pager().lock(block, LockMode::Share).head();
            visit(block, head);
        }
    }

    // A rewrite that was cut short can leave behind pages that are in no chain. A search may still
    // come to one, and must not take it for live. But a page that the first walk missed may also be
    // an overflow page that was added since. So the chains are walked again, and only pages that
    // both walks missed are deleted.
    Block delete_strays(const Grid& grid) {
        Pager& pager = index_.pager();
        Vector<Block> strays;
        for_each_other([&](Block block, const PageHead& head) {
            if (head.kind == PageKind::Leaf && !head.deleted() && head.epoch == 0)
                strays.push_back(block);
        });
        if (strays.empty())
            return 0;
        for_each_chain(grid, [&](const Ranks& cell) {
            for_each_page(pager, grid.block(cell), LockMode::Share,
                          [&](const LockedPage& page) { add(page.block()); });
        });
        std::erase_if(strays, [&](Block block) { return chained_[block] != 0; });
        for (const Block block : strays) {
            pager.yield();
            const LockedPage page = pager.lock(block, LockMode::Exclusive);
            pager.patch(page, patches_to_delete(pager));
        }
        return static_cast<Block>(strays.size());
    }

private:
    const Hashing& index_;
    Vector<std::uint8_t> chained_;
};

struct ChainSize {
    std::uint64_t entries = 0;
    double pages = 0;
    double load = 0;

    bool worth_compacting() const {
        return std::max(1.0, std::ceil(load)) <= kCompactedShare * pages;
    }
};

ChainSize measure(const Hashing& index, Block primary, Vector<Block>& blocks) {
    ChainSize size;
    blocks.clear();
    for_each_page(index.pager(), primary, LockMode::Share, [&](const LockedPage& page) {
        const Leaf leaf(index.layout(), page);
        size = {size.entries + leaf.count(), size.pages + 1, size.load + leaf.fill()};
        blocks.push_back(page.block());
    });
    return size;
}

// Inserts may have ceased, or be cancelled before a step is through. Returns the grid at rest.
Grid::Words finish_move(const Hashing& index, Effort& effort) {
    for (;;) {
        index.pager().yield();
        Grid::Words words = index.copy_grid();
        const Grid grid(words);
        if (grid.state().move.steps_left == 0)
            return words;
        take_step(index, grid, effort);
    }
}

}  // namespace

DeletionCounts Hashing::bulk_delete(SlotFilter& dead) {
    const GridLock lock(host_, GridLock::Wait::Yes);
    Grid::Words words = copy_grid();
    const Grid grid(words);
    ChainedBlocks chained(*this);
    DeletionCounts counts;
    for_each_chain(grid, [&](const Ranks& cell) {
        for_each_page(pager_, grid.block(cell), LockMode::Exclusive, [&](const LockedPage& page) {
            remove_from_leaf(pager_, layout_, page, dead, counts);
            chained.add(page.block());
        });
    });
    chained.delete_strays(grid);
    return counts;
}

CleanupCounts Hashing::vacuum_cleanup() {
    const GridLock lock(host_, GridLock::Wait::Yes);
    Effort effort;
    Grid::Words words = finish_move(*this, effort);
    const Grid grid(words);
    const BlockRun reserved = settle_reserved(pager_, layout_);
    ChainedBlocks chained(*this);
    CleanupCounts counts;
    Vector<Block> blocks;
    for_each_chain(grid, [&](const Ranks& cell) {
        ChainSize size = measure(*this, grid.block(cell), blocks);
        if (size.worth_compacting()) {
            compact(*this, grid.block(cell), effort);
            size = measure(*this, grid.block(cell), blocks);
        }
        counts.entries += size.entries;
        for (const Block block : blocks)
            chained.add(block);
    });
    counts.newly_deleted = static_cast<Block>(effort.pages_deleted) + chained.delete_strays(grid);
    adjust_gauges(pager_, layout_,
                  [&](Gauges& gauges) { gauges.entries = static_cast<double>(counts.entries); });

    chained.for_each_other([&](Block block, const PageHead& head) {
        if (reserved.contains(block) || (head.kind != PageKind::Unused && !head.deleted()))
            return;
        ++counts.unlinked;
        if (is_reusable(pager_, head)) {
            ++counts.reusable;
            pager_.note_free(block);
        }
    });
    return counts;
}

}  // namespace omega
