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

// For each byte, the places of its bits.
constexpr auto kPlacesOfBits = [] {
    std::array<std::array<std::uint16_t, 8>, UINT8_MAX + 1> all{};
    for (unsigned byte = 0; byte <= UINT8_MAX; ++byte) {
        int count = 0;
        for (unsigned left = byte; left != 0; left &= left - 1)
            all[byte][count++] = static_cast<std::uint16_t>(std::countr_zero(left));
    }
    return all;
}();

// It writes eight places for each byte of the mask, and so has no branch to mispredict.
void list_slots(const Mask& slots, std::uint16_t* __restrict to) {
    using Eight [[gnu::vector_size(16)]] = std::uint16_t;
    Eight first{};
    for (std::uint64_t word : slots.words()) {
#pragma GCC unroll 8
        for (int byte = 0; byte < 8; ++byte, word >>= 8, first += 8) {
            const Eight places = first + std::bit_cast<Eight>(kPlacesOfBits[word & UINT8_MAX]);
            std::memcpy(to, &places, sizeof(places));
            to += std::popcount(word & UINT8_MAX);
        }
    }
}

// For a column whose tails are an array of that type.
template <typename Tail>
void decode_arrays(const LeafColumn& column, const RowSlots& slots, Code* __restrict to) {
    const std::uint8_t* __restrict const heads = column.heads();
    const std::byte* __restrict const tails = column.tails();
    const Code base = column.packing().base ^ kSignBit;
    const Code factor = column.packing().factor;
    const int shift = column.packing().tail_bits;
    slots.for_each([=](int row, int slot) {
        const std::uint32_t step =
            (std::uint32_t{heads[slot]} << shift) + load<Tail>(tails + slot * sizeof(Tail));
        to[row] = base + step * factor;
    });
}

}  // namespace

void RowSlots::assign(const Mask& slots) {
    rows_ = slots.count();
    is_all_ = rows_ == slots.slots();
    if (!is_all_)
        vectorized([&] { list_slots(slots, slots_.data()); });
}

// The column is copied, so that the compiler can keep it in registers while it stores.
void DecodedColumn::read(const LeafColumn& column, const RowSlots& slots) {
    has_nulls_ = read_flags(column, ColumnPacking::kHasAbsent, slots, nulls_);
    has_marks_ = read_flags(column, ColumnPacking::kHasMarks, slots, marks_);

    vectorized([&slots, own = column, values = data_.data()] {
        const Code base = own.packing().base ^ kSignBit;
        const Code factor = own.packing().factor;
        const std::uint8_t* __restrict const heads = own.heads();
        auto* __restrict const to = reinterpret_cast<Code*>(values);
        const int rows = slots.rows();
        const int shift = own.packing().tail_bits;
        if (own.packing().width == 0) {
            std::fill_n(to, rows, base);
        } else if (shift == 0 && factor == 1) {
            slots.for_each([=](int row, int slot) { to[row] = base + heads[slot]; });
        } else if (!own.packing().has_tails_in_bodies() && own.packing().width == 2) {
            decode_arrays<std::uint8_t>(own, slots, to);
        } else if (!own.packing().has_tails_in_bodies() && own.packing().width == 3) {
            decode_arrays<std::uint16_t>(own, slots, to);
        } else if (slots.is_all() &&
                   factor == 1) {  // apart from the tails, the rest is done in vectors
#pragma GCC unroll 4
            for (int row = 0; row < rows; ++row)
                to[row] = own.tail(row);
            for (int row = 0; row < rows; ++row)
                to[row] += base + (Code{heads[row]} << shift);
        } else {
            slots.for_each([=](int row, int slot) {
                to[row] = base + ((Code{heads[slot]} << shift) + own.tail(slot)) * factor;
            });
        }
    });
}

ExpressionPtr make_column(const DecodedColumn& column) {
    return std::make_unique<ColumnExpression>(column);
}

}  // namespace omega
