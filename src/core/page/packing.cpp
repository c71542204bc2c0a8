#include "core/page/packing.h"

#include <utility>

namespace omega {
namespace {

int bytes_for(Code value) {
    return (static_cast<int>(std::bit_width(value)) + 7) / 8;
}

Code add_saturating(Code a, Code b) {
    return a + std::min(b, kMaxCode - a);
}

Code common_factor(const Rows& rows, int dimension, CodeInterval interval) {
    const std::span<const Code> codes = rows.codes(dimension);
    Code factor = interval.extent();
    for (std::size_t row = 0; row < codes.size() && factor > 1; ++row) {
        const Code above = codes[row] - interval.low;
        if (rows.has_code(row, dimension) && above % factor != 0)
            factor = std::gcd(factor, above);
    }
    return std::max<Code>(factor, 1);
}

// `held` are the codes that must fit, and `wanted` those that should.
ColumnPacking pack_column(CodeInterval held, CodeInterval wanted, Code factor, bool headroom) {
    ColumnPacking column;
    if (held.empty())
        return column;
    column.factor = factor;
    column.base = held.low - (held.low - wanted.low) / factor * factor;
    const Code steps = (wanted.high - column.base) / factor;
    const int width = bytes_for(headroom ? add_saturating(steps, steps / 8) : steps);
    if (width == 0)
        return column;

    // One spare bit, where the last byte has it, leaves half the range free on either side and
    // still spreads the entries over at least 64 heads.
    const int bits = std::clamp(static_cast<int>(std::bit_width(steps)) + 1, 8, 8 * width);
    column.width = static_cast<std::uint8_t>(width);
    column.tail_bits = static_cast<std::uint8_t>(bits - 8);
    column.base -= std::min((column.max_step() - steps) / 2, column.base / factor) * factor;
    return column;
}

BodyPacking pack_tids(CodeInterval blocks, std::uint16_t max_offset) {
    BodyPacking tids;
    tids.offset_bytes = max_offset > UINT8_MAX ? 2 : 1;
    if (blocks.empty())
        return tids;
    tids.block_bytes = static_cast<std::uint8_t>(bytes_for(blocks.extent()));
    // Tables grow upward, so most of the spare range goes there.
    const Code below = (tids.max_block_step() - blocks.extent()) / 4;
    tids.base = static_cast<std::uint32_t>(blocks.low - std::min(blocks.low, below));
    return tids;
}

// Lays out a body, and sets the capacity that the page has if its entries have no lists.
void choose_capacity(const Layout& layout, Packing& packing) {
    int arrays = 0;
    int body = packing.bodies.tid_bytes();
    int bitmaps = packing.bodies.has_killed_bits = layout.killed_bits ? 1 : 0;
    for (ColumnPacking& column : packing.columns) {
        column.tail_offset =
            static_cast<std::uint8_t>(column.gets_array_of_tails(layout) ? 0 : body);
        arrays += column.array_bytes();
        body += column.body_bytes();
        bitmaps += std::popcount(column.bitmaps);
    }
    // A bitmap may end in a part byte.
    const int room = layout.page_bytes - first_array_offset(layout) - bitmaps;
    packing.capacity = std::min(layout.leaf_limit, 8 * room / (8 * (arrays + body) + bitmaps));
    packing.bodies.body_bytes = static_cast<std::uint8_t>(body);
}

// Sets the offset of every array, and returns where the last one ends.
int place_arrays(const Layout& layout, Packing& packing) {
    int offset = first_array_offset(layout);
    for (ColumnPacking& column : packing.columns) {
        column.offset = static_cast<std::uint16_t>(offset);
        offset = column.end_offset(packing.capacity);
    }
    packing.bodies.offset =
        static_cast<std::uint16_t>(offset + packing.bodies.killed_bytes(packing.capacity));
    offset = packing.bodies.offset + packing.bodies.body_bytes * packing.capacity;
    for (ListPacking& list : packing.lists) {
        list.offset = static_cast<std::uint16_t>(offset);
        offset += ListPacking::bytes(list.room, list.width);
    }
    return offset;
}

void stretch(CodeInterval& wanted, Code newest, CodeInterval earlier) {
    if (earlier.empty())
        return;
    if (newest > earlier.high)
        wanted.include(add_saturating(newest, earlier.extent()));
    else if (newest < earlier.low)
        wanted.include(newest - std::min(newest, earlier.extent()));
}

}  // namespace

std::optional<Code> ColumnPacking::step_of(Code code) const {
    const Code above = code - base;
    const Code step = factor == 1 ? above : above / factor;
    if (code < base || step > max_step() || step * factor != above)
        return std::nullopt;
    return step;
}

Spread::Spread(const Rows& rows)
    : bounds_(rows.bounds()), wanted_(bounds_.codes), rows_(rows.size()) {
    for (int d = 0; d < rows.dimensions(); ++d)
        factors_.push_back(common_factor(rows, d, bounds_.codes[d]));
    const std::span<const Tid> tids = rows.tids();
    for (std::size_t row = 0; row < rows.size(); ++row) {
        marks_ |= rows.marks(row);
        blocks_.include(tid_block(tids[row]));
        max_offset_ = std::max(max_offset_, tid_offset(tids[row]));
    }
    wanted_blocks_ = blocks_;

    if (rows.has_lists())
        lists_.resize(rows.dimensions());
    for (std::size_t row = 0; rows.has_lists() && row < rows.size(); ++row) {
        rows.lists(row).for_each([&](int dimension, std::span<const Element> elements) {
            ListSpread& list = lists_[dimension];
            list.further += elements.size() - 1;
            list.greatest = std::max(list.greatest, std::ranges::max(elements));
        });
    }
}

void Spread::anticipate(const Entry& newest, const Spread& earlier) {
    for (int d = 0; d < bounds_.dimensions(); ++d) {
        if (newest.has_code(d) && !bounds_.codes[d].empty())
            stretch(wanted_[d], newest.codes[d], earlier.bounds_.codes[d]);
    }
    stretch(wanted_blocks_, tid_block(newest.tid), earlier.blocks_);
    wanted_blocks_.high = std::min<Code>(wanted_blocks_.high, UINT32_MAX);
}

Packing Spread::pack(const Layout& layout, std::size_t count) const {
    Packing roomy = pack_with(layout, true);
    return std::cmp_greater_equal(roomy.capacity, count) ? roomy : pack_with(layout, false);
}

Packing Spread::pack_with(const Layout& layout, bool headroom) const {
    Packing packing;
    for (int d = 0; d < layout.dimensions; ++d) {
        const CodeInterval held = bounds_.codes[d];
        ColumnPacking column =
            pack_column(held, headroom ? wanted_[d] : held, factors_[d], headroom);
        column.bitmaps |= bounds_.has_absent(d) ? ColumnPacking::kHasAbsent : 0;
        column.bitmaps |= (marks_ & dimension_bit(d)) != 0 ? ColumnPacking::kHasMarks : 0;
        packing.columns.push_back(column);
    }
    packing.bodies = pack_tids(headroom ? wanted_blocks_ : blocks_, max_offset_);
    choose_capacity(layout, packing);
    if (layout.sets != 0)
        make_room_for_lists(layout, packing);
    place_arrays(layout, packing);
    return packing;
}

// Lowers the capacity to the most entries that fit with lists of the mean length. For just these
// rows that is exactly the room that they need, so a subset of a leaf's entries always fits again.
void Spread::make_room_for_lists(const Layout& layout, Packing& packing) const {
    const auto spread_of = [&](int d) { return lists_.empty() ? ListSpread{} : lists_[d]; };
    for (DimensionMask left = layout.sets; left != 0; left &= left - 1) {
        const int d = std::countr_zero(left);
        packing.lists.push_back(
            {.width = static_cast<std::uint8_t>(spread_of(d).greatest > UINT8_MAX ? 2 : 1),
             .dimension = static_cast<std::uint8_t>(d)});
    }
    packing.bodies.lists = static_cast<std::uint8_t>(packing.lists.size());
    packing.bodies.lists_offset =
        static_cast<std::uint16_t>(column_packing_offset(layout.dimensions));

    const std::uint64_t rows = std::max<std::size_t>(rows_, 1);
    const auto try_capacity = [&](int capacity) {
        packing.capacity = capacity;
        for (ListPacking& list : packing.lists) {
            const std::uint64_t room =
                capacity + (spread_of(list.dimension).further * capacity + rows - 1) / rows;
            if (room > kMaxListRoom)
                return false;
            list.room = static_cast<std::uint16_t>(room);
        }
        return place_arrays(layout, packing) <= layout.page_bytes;
    };
    int fitting = 0;
    for (int too_many = packing.capacity + 1; too_many - fitting > 1;) {
        const int middle = (fitting + too_many) / 2;
        (try_capacity(middle) ? fitting : too_many) = middle;
    }
    try_capacity(fitting);
}

}  // namespace omega
