// Each connection finds a key's block by its own copy of the grid. The copy may be out of date, so
// it is read again whenever a page turns out to be newer than it.
#include "core/hashing/hashing.h"

#include "core/error.h"

namespace omega {

Grid Hashing::known_grid() const {
    const std::span<std::uint64_t> words = host_.kept_grid();
    return words.empty() ? current_grid() : Grid(words);
}

Grid Hashing::current_grid() const {
    GridState state = read_control(pager_, layout_).grid;
    if (const std::span<std::uint64_t> words = host_.kept_grid(); !words.empty()) {
        if (Grid grid(words); grid.state().slices_epoch == state.slices_epoch) {
            grid.advance(state);
            return grid;
        }
    }
    for (;;) {
        if (const std::optional<Vector<Slice>> slices = read_slices(pager_, layout_, state)) {
            host_.keep_grid(Grid::flatten(layout_.dimensions, state, *slices));
            return Grid(host_.kept_grid());
        }
        pager_.yield();
        const GridState earlier = std::exchange(state, read_control(pager_, layout_).grid);
        if (state.slices_epoch <= earlier.slices_epoch)
            throw_corrupted(kMetaBlock, "is older than a page of slices");
    }
}

Grid::Words Hashing::copy_grid() const {
    current_grid();
    const std::span<const std::uint64_t> words = host_.kept_grid();
    return {words.begin(), words.end()};
}

LockedCell Hashing::lock_cell(std::span<const Code> key, LockMode mode) const {
    for (Grid grid = known_grid();;) {
        const Ranks cell = grid.locate(key);
        LockedPage page = lock_primary(pager_, grid.block(cell), mode);
        const PageHead head = page.head();
        if (head.epoch <= grid.state().epoch)
            return {grid, cell, std::move(page)};
        page.release();
        pager_.yield();
        grid = current_grid();
        if (head.epoch > grid.state().epoch)
            throw_corrupted(head.self.block, "is newer than the metapage");
    }
}

}  // namespace omega
