// Verifying the index while others use it. This takes no more locks than a search, so it is right
// on a replica too.
#include "core/error.h"
#include "core/hashing/hashing.h"

namespace omega {
namespace {

void check_entries(const Leaf& leaf, const Region& region) {
    const Batch batch = leaf.entries();
    const Rows rows = batch.rows();
    for (int axis = 0; axis < rows.dimensions(); ++axis) {
        for (int slot = 0; slot < leaf.count(); ++slot) {
            if (!region[axis].contains(rows.codes(axis)[slot]))
                throw_corrupted(leaf.block(), slot, "lies outside the cell that its chain is for");
        }
    }
}

// A page is deleted only after it has left its chain. So a walk that begins later does not meet it.
void check_has_left(Pager& pager, Block primary, const Link& deleted) {
    skim_chain(pager, lock_primary(pager, primary, LockMode::Share), [&](const LockedPage& page) {
        if (page.head().self == deleted)
            throw_corrupted(page.block(), "is in a chain, but is deleted");
    });
}

void check_chain(const Hashing& index, const Region& cell) {
    std::array<Code, kMaxDimensions> corner;
    std::ranges::transform(cell, corner.begin(), &CodeInterval::low);
    index.pager().yield();
    LockedCell locked = index.lock_cell(corner, LockMode::Share);
    const Region region = locked.grid.region(locked.cell);
    const Block primary = locked.page.block();

    std::optional<Link> deleted;
    skim_chain(index.pager(), std::move(locked.page), [&](const LockedPage& page) {
        const Leaf leaf(index.layout(), page);
        if ((leaf.head().flags & ~PageHead::kDeleted) != 0)
            throw_corrupted(page.block(), "has unrecognized flags");
        if (leaf.head().deleted())
            deleted = leaf.head().self;
        leaf.verify(index.layout());
        check_entries(leaf, region);
    });
    if (deleted)
        check_has_left(index.pager(), primary, *deleted);
}

// Two cells that share a block could go unnoticed for as long as it is empty.
void check_blocks_differ(Pager& pager, const Grid& grid) {
    Vector<std::uint8_t> taken(pager.block_count());
    for_each_chain(grid, [&](const Ranks& cell) {
        const Block block = grid.block(cell);
        if (block >= taken.size())
            throw_corrupted(block, "lies past the end of the file");
        if (taken[block] != 0)
            throw_corrupted(block, "is the primary page of two cells");
        taken[block] = 1;
    });
}

}  // namespace

void Hashing::check() {
    host_.keep_grid({});
    Grid::Words words = copy_grid();
    const Grid grid(words);
    check_blocks_differ(pager_, grid);
    for_each_chain(grid, [&](const Ranks& cell) { check_chain(*this, grid.region(cell)); });
}

}  // namespace omega
