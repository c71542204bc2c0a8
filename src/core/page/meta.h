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
    std::array<std::uint64_t, 7> reserved{};
};
static_assert(sizeof(Meta) == 208);

inline constexpr int kMetaEnd = sizeof(PageHead) + sizeof(Meta);

// Throws unless the page is a metapage in a known format that agrees with `layout` and `method`.
Meta read_meta(const Layout& layout, Method method, const LockedPage& page);
Scale read_scale(const Layout& layout, Method method, const LockedPage& page);

// The most points for each dimension that the metapage holds: one less than a power of two.
std::size_t max_scale_points(const Layout& layout);

PageImage meta_image(const Layout& layout, Method method, const Scale& scale);
void write_profile(Pager& pager, const Layout& layout, Method method, const Profile& profile);

}  // namespace omega
