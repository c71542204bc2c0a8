// An entry: a point in code space and the heap row that it stands for.
#pragma once

#include <array>
#include <cstdint>
#include <limits>

#include "core/key/elements.h"

namespace omega {

// A coordinate. Where a type has an order, codes follow it.
using Code = std::uint64_t;
inline constexpr Code kMaxCode = std::numeric_limits<Code>::max();

inline constexpr int kMaxDimensions = 32;

// One bit per dimension.
using DimensionMask = std::uint32_t;

constexpr DimensionMask dimension_bit(int dimension) {
    return DimensionMask{1} << dimension;
}

constexpr DimensionMask first_dimensions(int count) {
    return static_cast<DimensionMask>((std::uint64_t{1} << count) - 1);
}

// A heap block number above a 16-bit offset, so that integer order is heap order.
using Tid = std::uint64_t;

constexpr Tid make_tid(std::uint32_t block, std::uint16_t offset) {
    return Tid{block} << 16 | offset;
}
constexpr std::uint32_t tid_block(Tid tid) {
    return static_cast<std::uint32_t>(tid >> 16);
}
constexpr std::uint16_t tid_offset(Tid tid) {
    return static_cast<std::uint16_t>(tid);
}
// To read the last block number is to ask PostgreSQL for a new block.
constexpr bool is_valid_tid(Tid tid) {
    return tid_offset(tid) != 0 && tid_block(tid) != UINT32_MAX;
}

// Two flags give each dimension one of four states:
//
//   absent  mark
//   no      no    a code
//   no      yes   a code, and one bit that is stored and returned but never searched
//   yes     no    NULL
//   yes     yes   apart: a value with no place in the order, such as an empty range
//
// An absent code reads as zero, so that equal entries are equal bit for bit.
struct Entry {
    DimensionMask absent = 0;
    DimensionMask marks = 0;
    Tid tid = 0;
    ElementLists lists;                      // whoever made the entry keeps them
    std::array<Code, kMaxDimensions> codes;  // set only up to the index's dimensions

    // Each setter expects the dimension's flags to be clear.
    void set_code(int dimension, Code code, bool mark = false) {
        codes[dimension] = code;
        marks |= mark ? dimension_bit(dimension) : 0;
    }
    void set_null(int dimension) {
        codes[dimension] = 0;
        absent |= dimension_bit(dimension);
    }
    void set_apart(int dimension) {
        set_null(dimension);
        marks |= dimension_bit(dimension);
    }

    DimensionMask nulls() const { return absent & ~marks; }
    DimensionMask apart() const { return absent & marks; }
    bool has_code(int dimension) const { return (absent & dimension_bit(dimension)) == 0; }
    bool is_null(int dimension) const { return (nulls() & dimension_bit(dimension)) != 0; }
    bool is_apart(int dimension) const { return (apart() & dimension_bit(dimension)) != 0; }
    bool is_marked(int dimension) const { return (marks & dimension_bit(dimension)) != 0; }
};

}  // namespace omega
