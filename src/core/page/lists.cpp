#include "core/page/lists.h"

#include "core/assert.h"
#include "core/error.h"

namespace omega {
namespace {

// No leaf's arrays start earlier. The kernels, and the loading of marks, read back from the end of
// an array by up to so many bytes.
constexpr int kFirstListOffset = 64;

constexpr std::array kEmptyList = {kNoElement};

std::span<const Element> as_stored(std::span<const Element> elements) {
    return elements.empty() ? kEmptyList : elements;
}

}  // namespace

ListColumn::ListColumn(const std::byte* page, int page_bytes, int at, int count, Block block)
    : page_(page), at_(at), count_(count), block_(block), packing_(load<ListPacking>(page + at)) {
    if (packing_.width < 1 || packing_.width > 2 || packing_.room > kMaxListRoom ||
        packing_.used > packing_.room || packing_.offset < kFirstListOffset ||
        packing_.end_offset() > page_bytes)
        throw_corrupted(block, "has impossible lists of elements");

    const std::byte* const ends = page + packing_.ends_offset();
    const int used = packing_.used;
    const int marks = vectorized([&] {
        int total = 0;
        for (int w = 0; w < used / 64; ++w)
            total += std::popcount(ends_[w] = load<std::uint64_t>(ends + 8 * w));
        if (const int bits = used % 64; bits != 0) {
            const auto last = load<std::uint64_t>(ends + (used + 7) / 8 - 8);
            total += std::popcount(ends_[used / 64] = last << (-bits & 7) >> (64 - bits));
        }
        return total;
    });
    if (marks != count || (used > 0 && ends_[(used - 1) / 64] >> (used - 1) % 64 == 0))
        throw_corrupted(block, "does not have one list of elements for each entry");
}

void ListColumn::copy_elements(Element* to) const {
    const auto* const lows = reinterpret_cast<const std::uint8_t*>(page_ + packing_.offset);
    vectorized([lows, highs = lows + packing_.room, packing = packing_, to] {
        Element* __restrict const elements = to;
        std::copy_n(lows, packing.used, elements);
        for (int place = 0; place < packing.used && packing.width > 1; ++place)
            elements[place] = static_cast<Element>(elements[place] | highs[place] << 8);
    });
}

void ListColumn::find_starts(std::span<std::uint16_t> starts) const {
    OMEGA_ASSERT(std::ssize(starts) > count_);
    int slot = 0;
    starts[0] = 0;
    for (int w = 0; w < words(); ++w) {
        for (std::uint64_t word = ends_[w]; word != 0; word &= word - 1)
            starts[++slot] = static_cast<std::uint16_t>(64 * w + std::countr_zero(word) + 1);
    }
}

void ListColumn::add_places_in(ElementSet::Box box, Places& found) const {
    if (packing_.width == 1 && box.first_high > 0)
        return;
    const auto* const bytes = reinterpret_cast<const std::uint8_t*>(page_);
    Places inside;
    std::fill_n(inside.begin(), words(), kMaxCode);
    kernels().keep_bytes(bytes + packing_.offset, packing_.used, box.first_low, box.last_low,
                         inside.data());
    if (packing_.width > 1)
        kernels().keep_bytes(bytes + packing_.highs_offset(), packing_.used, box.first_high,
                             box.last_high, inside.data());
    for (int w = 0; w < words(); ++w)
        found[w] |= inside[w];
}

void ListColumn::find_places_by_bits(const std::uint64_t* bits, Places& found) const {
    for (int w = 0; w < words(); ++w) {
        std::uint64_t word = 0;
        for (int bit = 0; bit < std::min(64, packing_.used - 64 * w); ++bit) {
            const Element each = element(64 * w + bit);
            word |= (bits[each / 64] >> each % 64 & 1) << bit;
        }
        found[w] = word;
    }
}

Mask ListColumn::slots_with(const ElementSet& elements) const {
    return vectorized([&] {
        Places found;
        std::fill_n(found.begin(), words(), 0);
        if (elements.has_bits())
            find_places_by_bits(elements.bits(), found);
        for (const ElementSet::Box box : elements.boxes())
            add_places_in(box, found);

        Mask slots = Mask::none(count_);
        int first = 0;
        for (int w = 0; w < words(); first += std::popcount(ends_[w++])) {
            for (std::uint64_t word = found[w]; word != 0; word &= word - 1)
                slots.set(first + std::popcount(ends_[w] & (word - 1) & ~word));
        }
        return slots;
    });
}

bool ListColumn::patches_to_add(std::span<const Element> elements, Patches& patches) const {
    elements = as_stored(elements);
    const int used = packing_.used + static_cast<int>(elements.size());
    if (used > packing_.room || std::ranges::max(elements) >> (8 * packing_.width) != 0)
        return false;
    patches.add(at_ + offsetof(ListPacking, used), sizeof(packing_.used), used);
    for (int byte = 0; byte < packing_.width; ++byte) {
        for (std::size_t first = 0; first < elements.size(); first += 8) {
            const std::size_t length = std::min<std::size_t>(8, elements.size() - first);
            std::uint64_t bytes = 0;
            for (std::size_t i = 0; i < length; ++i)
                bytes |= (std::uint64_t{elements[first + i]} >> (8 * byte) & UINT8_MAX) << (8 * i);
            patches.add(packing_.offset + byte * packing_.room + packing_.used + first, length,
                        bytes);
        }
    }
    const int at = packing_.ends_offset() + (used - 1) / 8;
    patches.add(at, 1, std::to_integer<unsigned>(page_[at]) | 1U << (used - 1) % 8);
    return true;
}

void ListColumn::verify(int most_elements) const {
    int set_bits = 0;
    for (int at = packing_.ends_offset(); at < packing_.end_offset(); ++at)
        set_bits += std::popcount(std::to_integer<unsigned>(page_[at]));
    if (set_bits != count_)
        throw_corrupted(block_, "marks the end of a list of elements that it does not have");

    std::array<std::uint16_t, kMaxSlots + 1> starts;
    find_starts(starts);
    for_each([&](int slot, Element each) {
        const int length = starts[slot + 1] - starts[slot];
        if (length > most_elements || (length > 1 && each <= kTooManyElements))
            throw_corrupted(block_, slot, "has an impossible list of elements");
    });
}

ListPacking write_lists(std::byte* page, ListPacking packing, const Rows& rows) {
    int place = 0;
    for (std::size_t row = 0; row < rows.size(); ++row) {
        for (const Element each : as_stored(rows.lists(row).of(packing.dimension))) {
            OMEGA_ASSERT(place < packing.room && each >> (8 * packing.width) == 0);
            page[packing.offset + place] = static_cast<std::byte>(each);
            if (packing.width > 1)
                page[packing.highs_offset() + place] = static_cast<std::byte>(each >> 8);
            ++place;
        }
        page[packing.ends_offset() + (place - 1) / 8] |= std::byte{1} << (place - 1) % 8;
    }
    packing.used = static_cast<std::uint16_t>(place);
    return packing;
}

}  // namespace omega
