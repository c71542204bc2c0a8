#include "core/query/decode.h"

namespace omega {
namespace {

class ColumnExpression final : public Expression {
public:
    explicit ColumnExpression(const DecodedColumn& column) : column_(column) {}
    Values evaluate(Chunk& /*chunk*/, Flags /*wanted*/) override { return column_.values(); }

private:
    const DecodedColumn& column_;
};

bool read_flags(const LeafColumn& column, std::uint8_t bitmap, const RowSlots& slots,
                PerRow<std::uint8_t>& into) {
    if (!column.has(bitmap))
        return false;
    const Mask flags = column.flags(bitmap);
    slots.for_each([&](int row, int slot) { into[row] = flags.test(slot) ? 1 : 0; });
    return true;
}

}  // namespace

void RowSlots::assign(const Mask& slots) {
    rows_ = slots.count();
    is_all_ = rows_ == slots.slots();
    std::uint16_t* next = slots_.data();
    if (!is_all_)
        slots.for_each([&](int slot) { *next++ = static_cast<std::uint16_t>(slot); });
}

// The column is copied, so that the compiler can keep it in registers while it stores.
void DecodedColumn::read(const LeafColumn& column, const RowSlots& slots) {
    has_nulls_ = read_flags(column, ColumnPacking::kHasAbsent, slots, nulls_);
    has_marks_ = read_flags(column, ColumnPacking::kHasMarks, slots, marks_);

    const LeafColumn own = column;
    const Code base = own.packing().base ^ kSignBit;
    const Code factor = own.packing().factor;
    const Code head_unit = factor << own.packing().tail_bits;
    const std::uint8_t* __restrict const heads = own.heads();
    auto* __restrict const to = reinterpret_cast<Code*>(data_.data());
    if (own.packing().width == 0)
        std::fill_n(to, slots.rows(), base);
    else if (own.packing().tail_bits == 0 && factor == 1)
        slots.for_each([=](int row, int slot) { to[row] = base + heads[slot]; });
    else if (factor == 1)
        slots.for_each(
            [=](int row, int slot) { to[row] = base + heads[slot] * head_unit + own.tail(slot); });
    else
        slots.for_each([=](int row, int slot) {
            to[row] = base + heads[slot] * head_unit + own.tail(slot) * factor;
        });
}

ExpressionPtr make_column(const DecodedColumn& column) {
    return std::make_unique<ColumnExpression>(column);
}

}  // namespace omega
