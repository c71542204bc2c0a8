#include "core/hashing/grid.h"

#include <utility>

#include "core/error.h"

namespace omega {
namespace {

void expect(bool sound) {
    if (!sound)
        throw_corrupted(kMetaBlock, "describes an impossible grid");
}

}  // namespace

Grid::Words Grid::flatten(int dimensions, const GridState& state, std::span<const Slice> slices) {
    Header header{state, static_cast<std::uint32_t>(dimensions), 1, 0, 0, {}};
    expect(state.move.slice < slices.size());
    for (const Slice& slice : slices) {
        expect(slice.axis < header.dimensions);
        ++header.starts[slice.axis + 1];
    }
    for (int axis = 0; axis < dimensions; ++axis) {
        expect(!__builtin_mul_overflow(header.cells, header.starts[axis + 1], &header.cells));
        header.starts[axis + 1] += header.starts[axis];
    }
    expect(header.cells > 0);
    header.moving_axis = slices[state.move.slice].axis;

    const std::size_t bytes =
        sizeof(Header) + slices.size() * (sizeof(Point) + sizeof(std::uint16_t));
    Words words(bytes / sizeof(std::uint64_t) + 1);
    new (words.data()) Header(header);
    Grid grid(words);
    for (int axis = 0; axis < dimensions; ++axis)
        grid.fill_scale(axis, slices);
    grid.verify_move();
    return words;
}

Grid::Grid(std::span<std::uint64_t> words)
    : header_(reinterpret_cast<Header*>(words.data())),
      points_(reinterpret_cast<Point*>(header_ + 1)),
      births_(reinterpret_cast<std::uint16_t*>(points_ + header_->state.slices)) {}

void Grid::fill_scale(int axis, std::span<const Slice> all) {
    const std::span<Point> scale = points(axis);
    std::uint16_t elders = 0;
    for (std::size_t i = 0; i < all.size(); ++i) {
        if (std::cmp_not_equal(all[i].axis, axis))
            continue;
        const auto number = static_cast<std::uint16_t>(i);
        scale[elders] = {all[i].low, all[i].first, number, elders};
        births(axis)[elders++] = number;
    }
    expect(scale[0].slice == axis && scale[0].low == 0);
    std::ranges::sort(scale, {}, &Point::low);
    expect(std::ranges::adjacent_find(scale, {}, &Point::low) == scale.end());
    if (axis == moving_axis())
        header_->moving_rank =
            std::ranges::find(scale, state().move.slice, &Point::slice) - scale.begin();
}

void Grid::verify_move() const {
    const Move& move = state().move;
    if (move.steps_left == 0)
        return;
    const int axis = moving_axis();
    const std::uint32_t rank = header_->moving_rank;
    expect(rank > 0 && move.steps_left <= cells_in_slice(axis));
    expect(move.expands() ||
           (interval(axis, rank - 1).low < move.from && move.from <= interval(axis, rank).high));
}

void Grid::advance(const GridState& state) {
    const Move& move = header_->state.move;
    expect(state.move.slice == move.slice && state.move.from == move.from &&
           state.move.steps_left <= move.steps_left);
    header_->state.epoch = state.epoch;
    header_->state.move.steps_left = state.move.steps_left;
}

CodeInterval Grid::interval(int axis, std::uint32_t rank) const {
    const std::span<const Point> scale = points(axis);
    return {scale[rank].low, rank + 1 == scale.size() ? kMaxCode : scale[rank + 1].low - 1};
}

Ranks Grid::cell(std::uint32_t index) const {
    return cell_in_slice(0, index % slices(0), index / slices(0));
}

Ranks Grid::cell_in_slice(int axis, std::uint32_t rank, std::uint32_t index) const {
    Ranks cell{};
    cell[axis] = rank;
    for (int other = 0; other < dimensions(); ++other) {
        if (other != axis) {
            cell[other] = index % slices(other);
            index /= slices(other);
        }
    }
    return cell;
}

Ranks Grid::next_upper_cell() const {
    const int axis = moving_axis();
    return cell_in_slice(axis, header_->moving_rank,
                         cells_in_slice(axis) - state().move.steps_left);
}

bool Grid::lags(const Ranks& cell) const {
    const int axis = moving_axis();
    const std::uint32_t upper = header_->moving_rank;
    if (state().move.steps_left == 0 || (cell[axis] != upper && cell[axis] != upper - 1))
        return false;
    std::uint32_t index = 0;
    for (int other = dimensions() - 1; other >= 0; --other) {
        if (other != axis)
            index = index * slices(other) + cell[other];
    }
    return index >= cells_in_slice(axis) - state().move.steps_left;
}

Ranks Grid::locate(std::span<const Code> key) const {
    Ranks cell{};
    for (int axis = 0; axis < dimensions(); ++axis) {
        const std::span<const Point> scale = points(axis);
        cell[axis] =
            std::ranges::upper_bound(scale, key[axis], {}, &Point::low) - scale.begin() - 1;
    }
    if (lags(cell)) {
        const Move& move = state().move;
        const bool below = move.expands() || key[moving_axis()] < move.from;
        cell[moving_axis()] = header_->moving_rank - (below ? 1 : 0);
    }
    return cell;
}

bool Grid::exists(const Ranks& cell) const {
    return !(state().move.expands() && cell[moving_axis()] == header_->moving_rank && lags(cell));
}

// A slice's run is an array over the slices that the other axes had at its birth.
Block Grid::block(const Ranks& cell) const {
    int owner = 0;
    for (int axis = 1; axis < dimensions(); ++axis) {
        if (slice_number(axis, cell[axis]) > slice_number(owner, cell[owner]))
            owner = axis;
    }
    const Point& youngest = points(owner)[cell[owner]];
    Block offset = 0;
    for (int axis = dimensions() - 1; axis >= 0; --axis) {
        if (axis == owner)
            continue;
        const std::span<const std::uint16_t> born = births(axis);
        const Block extent = std::ranges::lower_bound(born, youngest.slice) - born.begin();
        offset = offset * extent + points(axis)[cell[axis]].elders;
    }
    return youngest.first + offset;
}

Region Grid::region(const Ranks& cell) const {
    Region region(dimensions());
    for (int axis = 0; axis < dimensions(); ++axis)
        region[axis] = interval(axis, cell[axis]);
    if (lags(cell)) {
        const int axis = moving_axis();
        const Move& move = state().move;
        if (cell[axis] == header_->moving_rank)
            region[axis].low = move.from;
        else
            region[axis].high =
                move.expands() ? interval(axis, header_->moving_rank).high : move.from - 1;
    }
    return region;
}

}  // namespace omega
