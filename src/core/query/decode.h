// A leaf's columns as arrays.
#pragma once

#include "core/page/leaf.h"
#include "core/query/values.h"

namespace omega {

// The slots that a leaf's rows come from, in ascending order.
class RowSlots {
public:
    void assign(const Mask& slots);

    int rows() const { return rows_; }
    bool is_all() const { return is_all_; }
    int slot(int row) const { return is_all_ ? row : slots_[row]; }

    // Calls visit(row, slot) for each row.
    template <typename Visit>
    void for_each(Visit visit) const {
        const int rows = rows_;
        if (is_all_) {
            for (int row = 0; row < rows; ++row)
                visit(row, row);
        } else {
#pragma GCC unroll 4
            for (int row = 0; row < rows; ++row)
                visit(row, slots_[row]);
        }
    }

private:
    int rows_ = 0;
    bool is_all_ = true;
    PerRow<std::uint16_t> slots_;
};

// One dimension of some rows. Each value is integer_of_code() of a code, which for most types is
// the value itself.
class DecodedColumn : public HostObject {
public:
    DecodedColumn() {}  // NOLINT(modernize-use-equals-default): that would zero the arrays

    // Keeps the rows before `first`, and puts a leaf's after them.
    void read(const LeafColumn& column, const RowSlots& slots, int first);

    // The same for numbers that are worked out: cell_of(row) gives each, for the rows up to `end`.
    struct Cell {
        std::int64_t number = 0;
        bool is_marked = false;
    };
    template <typename CellOf>
    void assign(int first, int end, CellOf cell_of) {
        std::int64_t* const numbers = data_.data();
        bool any_marked = has_marks_ && first > 0;
        for (int row = first; row < end; ++row) {
            const Cell cell = cell_of(row);
            numbers[row] = cell.number;
            marks_[row] = cell.is_marked ? 1 : 0;
            any_marked |= cell.is_marked;
        }
        has_marks_ = any_marked;
    }

    Values values() const { return {data_.data(), has_nulls_ ? nulls_.data() : nullptr}; }

    // The rows that have their mark set; null if none can.
    Flags marks() const { return has_marks_ ? marks_.data() : nullptr; }

private:
    bool has_nulls_ = false;
    bool has_marks_ = false;
    RowNumbers data_;
    PerRow<std::uint8_t> nulls_;
    PerRow<std::uint8_t> marks_;
};

// The lists of elements that some rows have in one dimension.
class DecodedLists {
public:
    // Keeps the rows before `first`, and puts a leaf's after them.
    void read(const ListColumn& lists, const RowSlots& slots, int first);

    // An empty list is a kNoElement, as in the leaf.
    std::span<const Element> list(int row) const {
        return {elements_.data() + places_[row].begin, elements_.data() + places_[row].end};
    }

private:
    struct Places {
        std::uint32_t begin;
        std::uint32_t end;
    };

    Vector<Element> elements_;  // it only grows
    PerRow<Places> places_;
};

// The values that `column` has at the time. It must outlive the result.
ExpressionPtr make_column(const DecodedColumn& column);

}  // namespace omega
