// The method's part of the metapage, and the pages that list the slices.
#pragma once

#include "core/hashing/grid.h"
#include "core/page/meta.h"
#include "core/page/recycling.h"

namespace omega {

struct BlockRun {
    Block first = 0;
    Block count = 0;

    bool contains(Block block) const { return block - first < count; }
};

// Estimates that steer growth. No answer depends on them, and any value is harmless.
struct Gauges {
    double entries = 0;
    double entry_size = 0;  // in pages
    double credit = 0;      // for work on the grid, in pages written
};

// This follows the Meta.
struct Control {
    GridState grid;
    BlockRun reserved;  // the run of the youngest slice, whose blocks may still look unused
    Gauges gauges;
};
static_assert(sizeof(Control) == 72);

Control read_control(const Layout& layout, const LockedPage& meta);
Control read_control(Pager& pager, const Layout& layout);
// The metapage with another Control.
PageImage control_image(const Layout& layout, const LockedPage& meta, const Control& control);

void set_epoch(PageImage& image, std::uint64_t epoch);

// Applies change(gauges) under the metapage's lock.
template <typename Change>
void adjust_gauges(Pager& pager, const Layout& layout, Change change) {
    const LockedPage meta = pager.lock(kMetaBlock, LockMode::Exclusive);
    Gauges gauges = read_control(layout, meta).gauges;
    change(gauges);
    std::size_t offset = kMetaEnd + offsetof(Control, gauges);
    Patches patches;
    for (const std::uint64_t word : std::bit_cast<std::array<std::uint64_t, 3>>(gauges)) {
        patches.add(offset, sizeof(word), word);
        offset += sizeof(word);
    }
    pager.patch(meta, patches);
}

// Returns the reserved run, having made the file long enough for it. Blocks that were never written
// may not survive a crash. No page may be locked.
BlockRun settle_reserved(Pager& pager, const Layout& layout);
// The file must reach over `reserved`.
NewPage allocate_outside(Pager& pager, BlockRun reserved);

std::uint32_t slice_pages(const Layout& layout, const GridState& state);
// The slices as of `state`, or nothing if they have changed since. Locks one page at a time.
std::optional<Vector<Slice>> read_slices(Pager& pager, const Layout& layout,
                                         const GridState& state);

// Writes the metapage of a new index, and its slices at the end of the file. Notes them in
// `control`.
void write_first_grid(Pager& pager, const Layout& layout, std::span<const Slice> slices,
                      Control& control);

// Each of these begins a move in one atomic change, and needs the grid's lock and a grid at rest.
void begin_expansion(Pager& pager, const Layout& layout, const Grid& grid, int axis, Code point);
void begin_reorganisation(Pager& pager, const Layout& layout, const Grid& grid, int axis,
                          std::uint32_t rank, Code point);

}  // namespace omega
