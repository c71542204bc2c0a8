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

// `has_any` says whether the array is in use. It is not until some leaf has the bitmap.
void read_flags(const LeafColumn& column, std::uint8_t bitmap, const RowSlots& slots, int first,
                bool& has_any, PerRow<std::uint8_t>& into) {
    has_any &= first > 0;
    if (!has_any && !column.has(bitmap))
        return;
    if (!std::exchange(has_any, true))
        std::fill_n(into.begin(), first, 0);
    const Mask flags = column.flags(bitmap);
    slots.for_each([&](int row, int slot) { into[first + row] = flags.test(slot) ? 1 : 0; });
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

// The same with fewer steps for a sparse mask: six places at a time, whether or not they are set.
void list_few_slots(const Mask& slots, std::uint16_t* __restrict to) {
    constexpr int kAtOnce = 6;
    int first = 0;
    for (std::uint64_t word : slots.words()) {
        std::uint16_t* const end = to + std::popcount(word);
        do {
            for (int i = 0; i < kAtOnce; ++i, word &= word - 1)
                *to++ = static_cast<std::uint16_t>(first + std::countr_zero(word));
        } while (to < end);
        to = end;
        first += 64;
    }
}

// The column is copied, so that the compiler can keep it in registers while it stores.
void decode(const LeafColumn column, const RowSlots& slots, Code* __restrict to) {
    const Code base = column.packing().base ^ kSignBit;
    const Code factor = column.packing().factor;
    const int shift = column.packing().tail_bits;
    const std::uint8_t* __restrict const heads = column.heads();
    const std::byte* __restrict const tails = column.tails();
    const int rows = slots.rows();
    const auto decode_arrays = [&]<typename Tail>(Tail /*type*/) {
        slots.for_each([=](int row, int slot) {
            const std::uint32_t step =
                (std::uint32_t{heads[slot]} << shift) + load<Tail>(tails + slot * sizeof(Tail));
            to[row] = base + step * factor;
        });
    };

    if (column.packing().width == 0) {
        std::fill_n(to, rows, base);
    } else if (shift == 0 && factor == 1) {
        slots.for_each([=](int row, int slot) { to[row] = base + heads[slot]; });
    } else if (column.has_array_of_tails<std::uint8_t>()) {
        decode_arrays(std::uint8_t{});
    } else if (column.has_array_of_tails<std::uint16_t>()) {
        decode_arrays(std::uint16_t{});
    } else if (slots.is_all() && factor == 1) {  // apart from the tails, this is done in vectors
#pragma GCC unroll 4
        for (int row = 0; row < rows; ++row)
            to[row] = column.tail(row);
        for (int row = 0; row < rows; ++row)
            to[row] += base + (Code{heads[row]} << shift);
    } else {
        slots.for_each([=](int row, int slot) {
            to[row] = base + ((Code{heads[slot]} << shift) + column.tail(slot)) * factor;
        });
    }
}

}  // namespace

void RowSlots::assign(const Mask& slots) {
    constexpr int kSlotsPerFew = 6;
    vectorized([&] {
        rows_ = slots.count();
        is_all_ = rows_ == slots.slots();
        if (rows_ * kSlotsPerFew < slots.slots())
            list_few_slots(slots, slots_.data());
        else if (!is_all_)
            list_slots(slots, slots_.data());
    });
}

void DecodedColumn::read(const LeafColumn& column, const RowSlots& slots, int first) {
    read_flags(column, ColumnPacking::kHasAbsent, slots, first, has_nulls_, nulls_);
    read_flags(column, ColumnPacking::kHasMarks, slots, first, has_marks_, marks_);
    vectorized([&] { decode(column, slots, reinterpret_cast<Code*>(data_.data() + first)); });
}

// To copy all of a leaf's elements in vectors takes less time than to pick out a few lists.
void DecodedLists::read(const ListColumn& lists, const RowSlots& slots, int first) {
    if (slots.rows() == 0)
        return;
    const std::uint32_t base = first > 0 ? places_[first - 1].end : 0;
    elements_.resize(std::max<std::size_t>(elements_.size(), base + lists.packing().used));
    lists.copy_elements(elements_.data() + base);
    std::array<std::uint16_t, kMaxSlots + 1> starts;
    lists.find_starts(starts);
    slots.for_each([&](int row, int slot) {
        places_[first + row] = {base + starts[slot], base + starts[slot + 1]};
    });
}

ExpressionPtr make_column(const DecodedColumn& column) {
    return std::make_unique<ColumnExpression>(column);
}

}  // namespace omega
