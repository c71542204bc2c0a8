// The grid: one scale for each axis, and the arithmetic that turns a key into a block.
//
// A scale cuts its axis into slices, and one slice from each axis makes a cell. A new slice gets a
// run of blocks for the cells that it adds, so a cell's block follows from the youngest of its
// slices, and never changes.
#pragma once

#include "core/key/code.h"
#include "core/page/format.h"

namespace omega {

// Over all axes. Every connection holds them all, and sorts them again when one changes.
inline constexpr std::size_t kMaxSlices = 16384;

// As stored. Slices are numbered in the order of their birth, and begin with one for each axis.
struct Slice {
    Code low = 0;  // the partition point; the slice reaches up to the next
    Block first = 0;
    std::uint32_t axis = 0;
};
static_assert(sizeof(Slice) == 16);

// A partition point on its way to the place that its slice records. Each step takes one pair of
// cells there.
struct Move {
    Code from = 0;  // 0 in an expansion, where the slice is new
    std::uint32_t slice = 0;
    std::uint32_t steps_left = 0;

    bool expands() const { return from == 0; }
};

// What the metapage says of the grid.
struct GridState {
    // Counts the changes to the grid. Each page that a change concerns takes the new number, so a
    // grid is right about every page whose epoch is no later than its own.
    std::uint64_t epoch = 1;
    std::uint64_t slices_epoch = 1;  // of the last change to a slice
    Move move;
    std::uint32_t slices = 0;
    Block slices_block = kNoBlock;
};
static_assert(sizeof(GridState) == 40);

// For each axis, a slice's place in its scale.
using Ranks = std::array<std::uint16_t, kMaxDimensions>;
// For each axis, an interval. An absent code is placed as zero, which is how it reads.
using Region = SmallVector<CodeInterval, 8>;

// A view of a grid that lies in one piece of memory, so that a host can keep it.
class Grid {
public:
    using Words = Vector<std::uint64_t>;

    // Throws unless the state and the slices make a grid.
    static Words flatten(int dimensions, const GridState& state, std::span<const Slice> slices);

    explicit Grid(std::span<std::uint64_t> words);
    // Catches up with steps. The slices must be the same.
    void advance(const GridState& state);

    const GridState& state() const { return header_->state; }
    int dimensions() const { return static_cast<int>(header_->dimensions); }
    std::uint32_t slices(int axis) const {
        return header_->starts[axis + 1] - header_->starts[axis];
    }
    std::uint32_t slice_number(int axis, std::uint32_t rank) const {
        return points(axis)[rank].slice;
    }
    // Once the move under way has ended.
    CodeInterval interval(int axis, std::uint32_t rank) const;

    // With those that an expansion has yet to add.
    std::uint32_t cells() const { return header_->cells; }
    std::uint32_t cells_in_slice(int axis) const { return cells() / slices(axis); }
    // The cells in turn, with the first axis changing fastest; and those of one slice.
    Ranks cell(std::uint32_t index) const;
    Ranks cell_in_slice(int axis, std::uint32_t rank, std::uint32_t index) const;

    Ranks locate(std::span<const Code> key) const;
    bool exists(const Ranks& cell) const;
    Block block(const Ranks& cell) const;
    Region region(const Ranks& cell) const;

    // These need a move under way. Its next step parts the upper cell from the one below.
    int moving_axis() const { return static_cast<int>(header_->moving_axis); }
    Ranks next_upper_cell() const;

private:
    struct Header {
        GridState state;
        std::uint32_t dimensions;
        std::uint32_t cells;
        std::uint32_t moving_axis;
        std::uint32_t moving_rank;
        std::array<std::uint32_t, kMaxDimensions + 1> starts;  // of each axis, in both arrays
    };
    struct Point {
        Code low;
        Block first;
        std::uint16_t slice;
        std::uint16_t elders;  // on its axis
    };

    std::span<Point> points(int axis) const {
        return {points_ + header_->starts[axis], slices(axis)};
    }
    std::span<std::uint16_t> births(int axis) const {
        return {births_ + header_->starts[axis], slices(axis)};
    }
    void fill_scale(int axis, std::span<const Slice> all);
    void verify_move() const;
    // Whether the cell borders on the moving point, and awaits its step.
    bool lags(const Ranks& cell) const;

    Header* header_;
    Point* points_;          // by axis, then by code
    std::uint16_t* births_;  // slice numbers by axis, ascending
};

}  // namespace omega
