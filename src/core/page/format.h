// What every page begins with. docs/format.md describes the format byte by byte.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>

namespace omega {

static_assert(std::endian::native == std::endian::little,
              "packed values are read as little-endian");
static_assert(sizeof(void*) == 8, "a 64-bit value must fit a Datum");

using Block = std::uint32_t;
inline constexpr Block kNoBlock = UINT32_MAX;
inline constexpr Block kMetaBlock = 0;

// What a new index is written in, and the oldest format that is read.
inline constexpr std::uint32_t kFormatVersion = 3;
inline constexpr std::uint32_t kFirstFormatVersion = 1;

// No page holds more entries or children than this.
inline constexpr int kMaxSlots = 2048;

// These numbers are stored.
enum class PageKind : std::uint8_t {
    Unused,
    Meta,
    Directory,
    Leaf,
    Slices,
    Dictionary,
    Hashes,
    Values,
    Frequencies
};

constexpr bool is_of_dictionary(PageKind kind) {
    return kind == PageKind::Dictionary || kind == PageKind::Hashes || kind == PageKind::Values ||
           kind == PageKind::Frequencies;
}

// What a holder expects to find in a block. If the version differs, the page has split since the
// link was read; if the stamp differs, the block has been reused.
struct Link {
    Block block = kNoBlock;
    std::uint32_t stamp = 0;
    std::uint32_t version = 0;

    bool operator==(const Link&) const = default;
};

// A page to be read, with all that lies below it. The default stands for the whole index.
struct Visit {
    Link link{};
    int level = 0;
    Block parent = kNoBlock;  // where the link was read, if that is known

    bool whole() const { return link.block == kNoBlock; }
};

struct PageHead {
    // The page is out of the index, and kept as it was for readers that still hold a link to it.
    static constexpr std::uint16_t kDeleted = 1;
    // The page may or may not be in the index: it is about to be unlinked, or about to be linked,
    // or a crash came between. In a tree, an insert that passes it makes it live.
    static constexpr std::uint16_t kHalfDead = 2;

    PageKind kind = PageKind::Unused;
    std::uint8_t level = 0;  // leaves are level 0
    std::uint16_t flags = 0;
    std::uint16_t count = 0;
    std::uint16_t capacity = 0;
    Link self{};
    Block right = kNoBlock;  // where the last split put the right half
    std::uint32_t right_stamp = 0;
    std::uint32_t chained = 0;     // hashing: the overflow pages that `right` leads to
    std::uint64_t deleted_at = 0;  // on the pager's clock
    std::uint64_t epoch = 0;       // a tree: see LeafState; hashing: see GridState

    bool deleted() const { return (flags & kDeleted) != 0; }
    // Whether the page is certain to be in the index, so that VACUUM removes its dead entries.
    bool live() const { return flags == 0; }
};
static_assert(sizeof(PageHead) == 48);

template <typename T>
T load(const std::byte* from) {
    T value;
    std::memcpy(&value, from, sizeof(T));
    return value;
}

template <typename T>
void store(std::byte* to, const T& value) {
    std::memcpy(to, &value, sizeof(T));
}

}  // namespace omega
