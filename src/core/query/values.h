// Expressions over the entries of a few leaves, evaluated an array at a time.
//
// Arrays cover only the ordinary case. A row for which an expression would overflow or fail, or
// whose value does not fit 64 bits, is set aside, and the host works that row out by itself. So the
// host's own arithmetic raises every error, and only for rows that it would have evaluated.
#pragma once

#include <algorithm>
#include <array>
#include <utility>

#include "core/assert.h"
#include "core/cache.h"
#include "core/memory.h"
#include "core/page/format.h"
#include "core/vectorized.h"

namespace omega {

// Each pass over a chunk costs something to begin, so it takes leaves until it has this many rows.
inline constexpr int kEnoughRows = 256;
inline constexpr int kMaxRows = kEnoughRows + kMaxSlots;

template <typename T>
using PerRow = std::array<T, kMaxRows>;

// A number for each row, from the start of a cache line, so that no vector lies across two. The
// host's memory is not aligned so far.
class RowNumbers {
public:
    RowNumbers() {}  // NOLINT(modernize-use-equals-default): that would zero the array
    RowNumbers(const RowNumbers&) = delete;
    RowNumbers& operator=(const RowNumbers&) = delete;
    ~RowNumbers() = default;

    std::int64_t* data() { return room_.data() + skipped(); }
    const std::int64_t* data() const { return room_.data() + skipped(); }

private:
    std::size_t skipped() const {
        return -reinterpret_cast<std::uintptr_t>(room_.data()) % kCacheLineBytes / sizeof(room_[0]);
    }

    std::array<std::int64_t, kMaxRows + kCacheLineBytes / sizeof(std::int64_t)> room_;
};

// A byte for each row, 0 or 1.
using Flags = const std::uint8_t*;

// One value for each row: an integer, a decimal in units of its scale, the bits of a double, or a
// number that stands for a value. Where a row is NULL or was not asked for, the value is arbitrary.
struct Values {
    const std::int64_t* data = nullptr;
    Flags nulls = nullptr;  // null if there are none
    const std::uint8_t* decimals =
        nullptr;  // that each decimal is shown with; null if its scale says

    bool is_null(int row) const { return nulls != nullptr && nulls[row] != 0; }
};

// The rows that an expression is evaluated for.
class Chunk {
public:
    void start(int rows) {
        OMEGA_ASSERT(0 <= rows && rows <= kMaxRows);
        rows_ = rows;
        any_set_aside_ = false;
    }

    int rows() const { return rows_; }

    void set_aside(int row) {
        if (!std::exchange(any_set_aside_, true))
            std::fill_n(set_aside_.begin(), rows_, 0);
        set_aside_[row] = 1;
    }
    bool any_set_aside() const { return any_set_aside_; }
    bool is_set_aside(int row) const { return any_set_aside_ && set_aside_[row] != 0; }

    // Whether the host may evaluate something for the row. Null stands for all rows.
    bool wants(Flags wanted, int row) const {
        return (wanted == nullptr || wanted[row] != 0) && !is_set_aside(row);
    }

private:
    int rows_ = 0;
    bool any_set_aside_ = false;
    PerRow<std::uint8_t> set_aside_;
};

class Expression : public HostObject {
public:
    virtual ~Expression() = default;

    // For the `wanted` rows, or all if that is null. The result lasts until the next call.
    virtual Values evaluate(Chunk& chunk, Flags wanted) = 0;
};

using ExpressionPtr = std::unique_ptr<Expression>;

// Sets `into` to the wanted rows for which a boolean is true, and returns it. The two may be the
// same.
inline Flags where_true(const Values& boolean, Flags wanted, int rows, PerRow<std::uint8_t>& into) {
    vectorized([boolean, wanted, rows, to = into.data()] {
        for (int row = 0; row < rows; ++row)
            to[row] = static_cast<std::uint8_t>(boolean.data[row] & 1 &
                                                (wanted != nullptr ? wanted[row] : 1));
        for (int row = 0; row < rows && boolean.nulls != nullptr; ++row)
            to[row] &= boolean.nulls[row] ^ 1;
    });
    return into.data();
}

}  // namespace omega
