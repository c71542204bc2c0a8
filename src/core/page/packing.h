// How a leaf stores its codes in few bytes.
//
// A code is kept as its step, (code - base) / factor. The top eight bits of the step are its head,
// and the rest its tail. A dimension's heads stand in an array: a search compares them a vector at
// a time, and looks at a tail only where the head equals that of an end of its interval. An entry's
// TID and longer tails stand together as its body, to be read in one cache line and logged in one
// piece. Short tails have an array too, so that a column of small numbers is read by itself.
#pragma once

#include <optional>

#include "core/assert.h"
#include "core/key/batch.h"
#include "core/page/layout.h"
#include "core/page/lists.h"

namespace omega {

// One dimension of a leaf, as the page describes it.
struct ColumnPacking {
    static constexpr std::uint8_t kHasAbsent = 1;
    static constexpr std::uint8_t kHasMarks = 2;
    static constexpr int kLongestShortTail = 2;  // bytes

    Code base = 0;
    Code factor = 1;
    std::uint16_t offset = 0;  // of the heads, which any array of tails and the bitmaps follow
    std::uint8_t width = 0;    // bytes of head and tail together; 0 if every step is 0
    std::uint8_t tail_bits = 0;
    std::uint8_t bitmaps = 0;
    std::uint8_t queued = 0;  // this column's element of SplitHistory::queue
    std::uint8_t turns = 0;
    std::uint8_t tail_offset = 0;  // within a body; 0 if the tails have an array

    int head_bytes() const { return width == 0 ? 0 : 1; }
    int tail_bytes() const { return width - head_bytes(); }
    bool has_array_of_tails() const { return tail_offset == 0; }
    bool has_short_tails() const { return width > 1 && tail_bytes() <= kLongestShortTail; }
    // Whether a leaf that is written now gives the tails an array. Format 1 has no such arrays.
    bool gets_array_of_tails(const Layout& layout) const {
        return has_short_tails() && layout.format_version > kFirstFormatVersion;
    }
    // What an entry takes in the column's arrays of heads and tails, and in its body.
    int array_bytes() const { return has_array_of_tails() ? width : head_bytes(); }
    int body_bytes() const { return width - array_bytes(); }
    Code tail_mask() const { return (Code{1} << tail_bits) - 1; }
    Code max_step() const { return width == 0 ? 0 : Code{0xFF} << tail_bits | tail_mask(); }
    Code code_of(Code step) const { return base + step * factor; }
    // Nothing if the column cannot hold the code.
    std::optional<Code> step_of(Code code) const;
    // As code_of(), for a step that may lie beyond the last code.
    Code code_at_most(Code step) const {
        Code code = 0;
        return __builtin_mul_overflow(step, factor, &code) ||
                       __builtin_add_overflow(base, code, &code)
                   ? kMaxCode
                   : code;
    }
    // Every code that the column can hold lies in this.
    CodeInterval reach() const { return {base, code_at_most(max_step())}; }
    // The steps whose codes lie in `codes`, which must meet reach().
    CodeInterval steps_in(CodeInterval codes) const {
        OMEGA_ASSERT(!codes.intersection(reach()).empty());
        Code low = codes.low - std::min(codes.low, base);
        Code high = codes.high - base;
        if (factor != 1) {
            low = low / factor + (low % factor != 0 ? 1 : 0);
            high /= factor;
        }
        return {low, std::min(high, max_step())};
    }

    static int bitmap_bytes(int capacity) { return (capacity + 7) / 8; }
    int tails_offset(int capacity) const { return offset + head_bytes() * capacity; }
    int bitmap_offset(std::uint8_t which, int capacity) const {
        const bool second = which == kHasMarks && (bitmaps & kHasAbsent) != 0;
        return offset + array_bytes() * capacity + (second ? bitmap_bytes(capacity) : 0);
    }
    int end_offset(int capacity) const {
        const int count = (bitmaps & kHasAbsent) + (bitmaps & kHasMarks) / kHasMarks;
        return offset + array_bytes() * capacity + count * bitmap_bytes(capacity);
    }
};
static_assert(sizeof(ColumnPacking) == 24);

// Where a leaf has an integer of `width` bytes, 0 to 7, for each slot.
struct Field {
    int offset;
    int stride;
    int width;

    int offset_of(int slot) const { return offset + slot * stride; }
};

// A leaf's bodies. Each begins with its TID: the block, less the base, above the offset.
struct BodyPacking {
    std::uint32_t base = 0;
    std::uint16_t offset = 0;  // of the first body
    std::uint8_t block_bytes = 0;
    std::uint8_t offset_bytes = 1;
    std::uint8_t body_bytes = 0;
    std::uint8_t has_killed_bits = 0;  // if 1, their bitmap stands just before the first body
    std::uint16_t killed = 0;          // how many of those bits are set
    // The place and the number of the leaf's ListPackings, which follow its ColumnPackings.
    std::uint16_t lists_offset = 0;
    std::uint8_t lists = 0;
    std::uint8_t reserved = 0;

    int killed_bytes(int capacity) const {
        return has_killed_bits * ColumnPacking::bitmap_bytes(capacity);
    }
    int killed_offset(int capacity) const { return offset - killed_bytes(capacity); }

    int tid_bytes() const { return block_bytes + offset_bytes; }
    Field tids() const { return {offset, body_bytes, tid_bytes()}; }
    Field tails(const ColumnPacking& column, int capacity) const {
        const int width = column.tail_bytes();
        return column.has_array_of_tails() ? Field{column.tails_offset(capacity), width, width}
                                           : Field{offset + column.tail_offset, body_bytes, width};
    }
    std::uint64_t max_block_step() const { return (std::uint64_t{1} << (8 * block_bytes)) - 1; }
    bool holds(Tid tid) const {
        return tid_block(tid) >= base && tid_block(tid) - base <= max_block_step() &&
               tid_offset(tid) >> (8 * offset_bytes) == 0;
    }
    std::uint64_t pack(Tid tid) const {
        return std::uint64_t{tid_block(tid) - base} << (8 * offset_bytes) | tid_offset(tid);
    }
    Tid unpack(std::uint64_t packed) const {
        const int bits = 8 * offset_bytes;
        return make_tid(base + static_cast<std::uint32_t>(packed >> bits),
                        static_cast<std::uint16_t>(packed & ((1U << bits) - 1)));
    }
};
static_assert(sizeof(BodyPacking) == 16);

// A leaf is its PageHead, its BodyPacking, a ColumnPacking for each dimension, a ListPacking for
// each that has sets, and then the arrays. Those of the lists come last.
inline constexpr int kBodyPackingOffset = sizeof(PageHead);
constexpr int column_packing_offset(int dimension) {
    return static_cast<int>(kBodyPackingOffset + sizeof(BodyPacking) +
                            dimension * sizeof(ColumnPacking));
}

inline int first_array_offset(const Layout& layout) {
    return column_packing_offset(layout.dimensions) +
           std::popcount(layout.sets) * static_cast<int>(sizeof(ListPacking));
}

struct Packing {
    SmallVector<ColumnPacking, 8> columns;
    SmallVector<ListPacking, 2> lists;
    BodyPacking bodies;
    int capacity = 0;
};

// What a packing has to hold: the range and common factor of each column of some rows.
class Spread {
public:
    explicit Spread(const Rows& rows);

    // What a directory holds for these rows.
    Bounds bounds(const Layout& layout) const { return bounds_.first(layout.keys()); }
    // Makes room for more entries like `newest`. Where that lies outside `earlier`, the keys are on
    // the move, and the column is stretched that way by the extent that `earlier` had.
    void anticipate(const Entry& newest, const Spread& earlier);

    // A packing with headroom around each column, if that holds `count` entries; otherwise the
    // tightest one. That holds any subset of what some packing holds, so removal and splits
    // succeed.
    Packing pack(const Layout& layout, std::size_t count) const;

private:
    // The lists of one dimension.
    struct ListSpread {
        std::uint64_t further = 0;  // elements beyond the first of each list
        Element greatest = 0;
    };

    Packing pack_with(const Layout& layout, bool headroom) const;
    void make_room_for_lists(const Layout& layout, Packing& packing) const;

    Bounds bounds_;
    SmallVector<CodeInterval, 8> wanted_;  // the bounds, stretched
    SmallVector<Code, 8> factors_;
    DimensionMask marks_ = 0;
    CodeInterval blocks_;
    CodeInterval wanted_blocks_;
    std::uint16_t max_offset_ = 0;
    std::size_t rows_;
    Vector<ListSpread> lists_;  // by dimension; empty if no row has a list
};

}  // namespace omega
