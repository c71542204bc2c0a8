// The metapage: which format and method the file has, and statistics that no answer depends on.
#pragma once

#include "core/key/scale.h"
#include "core/page/layout.h"
#include "core/page/pager.h"

namespace omega {

inline constexpr std::uint32_t kMagic = 0x4D4F'A9CE;  // "ΩOM" in UTF-8

enum class Method : std::uint16_t { Omega = 1, Mlgf, Buddy, QuantileHash };

// The shape of the average leaf, from which the planner predicts how many a search reads.
struct Profile {
    // By dimension, the share of all entries that lie within a leaf's interval; 0 when unknown.
    std::array<float, kMaxDimensions> extents{};
    // The blocks that were not in use, and that the length of the file would pass off as leaves.
    std::uint64_t free_pages = 0;
    // By dimension, the share of the entries that have their mark set, in 255ths, rounded up.
    std::array<std::uint8_t, kMaxDimensions> marked{};

    bool operator==(const Profile&) const = default;
};

// This follows the PageHead. The rest of the page is the method's own; a tree keeps a Scale there.
struct Meta {
    std::uint32_t magic = kMagic;
    std::uint32_t format_version = kFormatVersion;
    Method method{};
    std::uint16_t dimensions = 0;
    std::uint16_t page_bytes = 0;
    std::uint16_t scale_points = 0;  // for each dimension
    Profile profile{};
    std::uint64_t identity =
        0;  // random, so that what is remembered of one build is not used for the next
    std::array<std::uint64_t, 2> reserved{};
};
static_assert(sizeof(Meta) == 208);

inline constexpr int kMetaEnd = sizeof(PageHead) + sizeof(Meta);

// How one dimension's codes were made. From format 2 on, the metapage ends in one for each. They
// never change, and all zeros describe a dimension of format 1.
struct DimensionMeta {
    std::uint8_t encoding = 0;  // the host's, as is the scale
    std::uint8_t reserved = 0;
    std::int16_t scale = 0;
    Block dictionary = 0;  // its first page, if there is one
    float weight = 0;      // reserved for the dimension's share of the splits
    Block elements = 0;    // from format 3 on, the head of its ElementFile if it has sets
};
static_assert(sizeof(DimensionMeta) == 16);

using DimensionMetas = std::array<DimensionMeta, kMaxDimensions>;

// The dimensions that have sets.
DimensionMask sets_of(const DimensionMetas& dimensions);

// Throws unless the page is a metapage in a known format that agrees with `layout` and `method`.
Meta read_meta(const Layout& layout, Method method, const std::byte* page);
inline Meta read_meta(const Layout& layout, Method method, const LockedPage& page) {
    return read_meta(layout, method, page.bytes());
}
DimensionMetas read_dimensions(const Layout& layout, Method method, const std::byte* page);
Scale read_scale(const Layout& layout, Method method, const LockedPage& page);

// The most points for each dimension that the metapage holds: one less than a power of two.
std::size_t max_scale_points(const Layout& layout);

// The metapage that a load ends with. It keeps the identity and the dimensions that `page` has.
PageImage meta_image(const Layout& layout, Method method, const Scale& scale,
                     const LockedPage& page);

// Describes the dimensions, before a load. The block must be all zeros.
void write_first_meta(Pager& pager, const Layout& layout, Method method, std::uint64_t identity,
                      const DimensionMetas& dimensions);
void write_profile(Pager& pager, const Layout& layout, Method method, Profile profile);

}  // namespace omega
