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

// The values that `column` has at the time. It must outlive the result.
ExpressionPtr make_column(const DecodedColumn& column);

}  // namespace omega
