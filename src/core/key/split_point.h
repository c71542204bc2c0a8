// The rule that sends an entry left or right, and the record of which dimensions have had a turn.
#pragma once

#include <numeric>
#include <span>

#include "core/key/bounds.h"

namespace omega {

enum class Side : std::uint8_t { Left, Right, Both };

// An absent code reads as zero and goes left, even of a boundary at zero.
struct SplitPoint {
    // These numbers are stored.
    enum class Kind : std::uint8_t {
        Boundary,  // right: codes from `value` up
        Bit,       // right: codes that have the one bit of `value` set
        Tid,       // right: TIDs from `value` up; for entries that no dimension tells apart
    };

    static bool is_known(Kind kind) {
        return kind == Kind::Boundary || kind == Kind::Bit || kind == Kind::Tid;
    }

    Kind kind = Kind::Boundary;
    std::uint8_t dimension = 0;
    Code value = 0;

    static SplitPoint boundary(int dimension, Code value) {
        return {Kind::Boundary, static_cast<std::uint8_t>(dimension), value};
    }
    static SplitPoint bit(int dimension, int bit) {
        return {Kind::Bit, static_cast<std::uint8_t>(dimension), Code{1} << bit};
    }
    static SplitPoint tid(Tid value) { return {Kind::Tid, 0, value}; }

    bool goes_right(const Entry& entry) const {
        if (kind == Kind::Boundary)
            return entry.codes[dimension] >= value && entry.has_code(dimension);
        return kind == Kind::Bit ? (entry.codes[dimension] & value) != 0 : entry.tid >= value;
    }

    // Where the entries inside `bounds` go, as far as bounds can tell.
    Side side_of(const Bounds& bounds) const {
        const CodeInterval codes = bounds.codes[dimension];
        if (kind != Kind::Boundary || bounds.empty())
            return Side::Both;
        if (codes.empty() || codes.high < value)
            return Side::Left;
        return codes.low >= value && !bounds.has_absent(dimension) ? Side::Right : Side::Both;
    }

    bool operator==(const SplitPoint&) const = default;
};

// The boundary in (low, high] with the most trailing zero bits. It is also where the highest bit in
// which the two codes differ turns to one.
inline Code roundest_boundary(Code low, Code high) {
    return high & ~(std::bit_floor(low ^ high) - 1);
}

// The splits that led to a leaf. Each leaf keeps its own, and hands it on to its halves.
struct SplitHistory {
    std::array<std::uint8_t, kMaxDimensions> queue{};  // dimensions, the longest unused first
    std::array<std::uint8_t, kMaxDimensions> turns{};  // splits so far, by dimension

    SplitHistory() { std::iota(queue.begin(), queue.end(), 0); }

    SplitHistory after(SplitPoint split, int dimensions) const {
        SplitHistory next = *this;
        if (split.kind == SplitPoint::Kind::Tid)
            return next;
        auto* const end = next.queue.begin() + dimensions;
        auto* const used = std::find(next.queue.begin(), end, split.dimension);
        std::rotate(used, used + 1, end);
        if (turns[split.dimension] < UINT8_MAX)
            ++next.turns[split.dimension];
        return next;
    }
};

}  // namespace omega
