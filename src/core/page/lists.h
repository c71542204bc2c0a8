// How a leaf stores the elements of one dimension's sets.
//
// The lists of all its entries stand end to end, in the order of the slots, so an insert appends
// one and moves nothing. The low bytes of the elements have an array, and so have the high bytes if
// any is set. A bitmap marks the last element of each list, which is why an empty list takes one
// place too. A search compares whole arrays a vector at a time, and learns the slot of a match by
// counting the marks before it.
#pragma once

#include "core/key/batch.h"
#include "core/key/element_set.h"
#include "core/page/layout.h"
#include "core/page/mask.h"
#include "core/page/pager.h"

namespace omega {

// No leaf has room for more elements in one dimension.
inline constexpr int kMaxListRoom = 8192;

// One dimension's lists, as the page describes them.
struct ListPacking {
    std::uint16_t offset = 0;  // of the low bytes, which any high bytes and the marks follow
    std::uint16_t room = 0;    // in elements
    std::uint16_t used = 0;
    std::uint8_t width = 1;  // bytes of an element
    std::uint8_t dimension = 0;

    int highs_offset() const { return offset + room; }
    int ends_offset() const { return offset + width * room; }
    int end_offset() const { return offset + bytes(room, width); }
    static int bytes(int room, int width) { return width * room + (room + 7) / 8; }
};
static_assert(sizeof(ListPacking) == 8);

// The lists of one dimension of a leaf. Making one checks all that reading them relies on.
class ListColumn {
public:
    // `at` is where the page describes them.
    ListColumn(const std::byte* page, int page_bytes, int at, int count, Block block);

    const ListPacking& packing() const { return packing_; }

    Element element(int place) const {
        const auto byte = [&](int offset) { return std::to_integer<int>(page_[offset + place]); };
        return static_cast<Element>(byte(packing_.offset) |
                                    (packing_.width > 1 ? byte(packing_.highs_offset()) << 8 : 0));
    }

    // Calls visit(slot, element) for each element of each list, and with kNoElement for a list that
    // is empty.
    template <typename Visit>
    void for_each(Visit visit) const {
        int slot = 0;
        for (int place = 0; place < packing_.used; ++place) {
            visit(slot, element(place));
            slot += static_cast<int>(ends_[place / 64] >> place % 64 & 1);
        }
    }

    // Those of all the lists, end to end.
    void copy_elements(Element* to) const;

    // Sets the place at which each slot's list starts, and then the place after the last list.
    void find_starts(std::span<std::uint16_t> starts) const;

    // The slots whose lists have one of these elements.
    Mask slots_with(const ElementSet& elements) const;

    // The bytes that append a list. False if there is no room, or an element is too wide.
    bool patches_to_add(std::span<const Element> elements, Patches& patches) const;

    // Checks what reading does not: that every list could have been written.
    void verify(int most_elements) const;

private:
    using Places = std::array<std::uint64_t, kMaxListRoom / 64>;

    int words() const { return (packing_.used + 63) / 64; }
    void add_places_in(ElementSet::Box box, Places& found) const;
    void find_places_by_bits(const std::uint64_t* bits, Places& found) const;

    const std::byte* page_;
    int at_;
    int count_;
    Block block_;
    ListPacking packing_;
    Places ends_;  // set only up to words()
};

// Writes the lists of some rows to a page of zeros, and returns the packing with `used` set.
ListPacking write_lists(std::byte* page, ListPacking packing, const Rows& rows);

}  // namespace omega
