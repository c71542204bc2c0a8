#include "core/page/meta.h"

#include "core/error.h"

namespace omega {
namespace {

constexpr std::size_t kIdentityOffset = sizeof(PageHead) + offsetof(Meta, identity);

std::size_t dimension_bytes(const Layout& layout, std::uint32_t format_version) {
    return format_version >= 2 ? layout.dimensions * sizeof(DimensionMeta) : 0;
}

std::size_t max_scale_points(const Layout& layout, std::uint32_t format_version) {
    const std::size_t bytes =
        layout.page_bytes - kMetaEnd - dimension_bytes(layout, format_version);
    return std::bit_floor(
               std::min<std::size_t>(bytes / sizeof(Code) / layout.dimensions + 1, 256)) -
           1;
}

}  // namespace

DimensionMask sets_of(const DimensionMetas& dimensions) {
    DimensionMask sets = 0;
    for (int d = 0; d < kMaxDimensions; ++d)
        sets |= dimensions[d].elements != 0 ? dimension_bit(d) : 0;
    return sets;
}

Meta read_meta(const Layout& layout, Method method, const std::byte* page) {
    const auto meta = load<Meta>(page + sizeof(PageHead));
    if (meta.magic != kMagic)
        throw_corrupted(kMetaBlock, "is not a metapage");
    if (meta.format_version < kFirstFormatVersion || meta.format_version > kFormatVersion) {
        throw Error(Error::Kind::UnknownVersion,
                    "The index has format version %u, and this release reads versions %u to %u.",
                    meta.format_version, kFirstFormatVersion, kFormatVersion);
    }
    if (load<PageHead>(page).kind != PageKind::Meta || meta.method != method ||
        meta.dimensions != layout.dimensions || meta.page_bytes != layout.page_bytes)
        throw_corrupted(kMetaBlock, "describes another index");
    const auto is_share = [](float extent) { return extent >= 0 && extent <= 1; };
    if (meta.scale_points > max_scale_points(layout, meta.format_version) ||
        !std::all_of(meta.profile.extents.begin(), meta.profile.extents.end(), is_share))
        throw_corrupted(kMetaBlock, "has impossible statistics");
    return meta;
}

Scale read_scale(const Layout& layout, Method method, const LockedPage& page) {
    const std::size_t count = read_meta(layout, method, page).scale_points;
    const auto* const first = reinterpret_cast<const Code*>(page.bytes() + kMetaEnd);
    Scale scale(layout.dimensions, Vector<Code>(first, first + count * layout.dimensions));
    for (int d = 0; d < layout.dimensions; ++d) {
        if (!std::is_sorted(scale.points(d).begin(), scale.points(d).end()))
            throw_corrupted(page.block(), "has a scale that is out of order");
    }
    return scale;
}

DimensionMetas read_dimensions(const Layout& layout, Method method, const std::byte* page) {
    const std::size_t bytes =
        dimension_bytes(layout, read_meta(layout, method, page).format_version);
    DimensionMetas dimensions;
    std::memcpy(dimensions.data(), page + layout.page_bytes - bytes, bytes);
    return dimensions;
}

std::size_t max_scale_points(const Layout& layout) {
    return max_scale_points(layout, layout.format_version);
}

PageImage meta_image(const Layout& layout, Method method, const Scale& scale,
                     const LockedPage& page) {
    PageImage image(layout.page_bytes);
    PageHead head;
    head.kind = PageKind::Meta;
    head.self.block = kMetaBlock;
    image.set_head(head);

    Meta meta;
    meta.format_version = layout.format_version;
    meta.identity = load<std::uint64_t>(page.bytes() + kIdentityOffset);
    meta.method = method;
    meta.dimensions = static_cast<std::uint16_t>(layout.dimensions);
    meta.page_bytes = static_cast<std::uint16_t>(layout.page_bytes);
    meta.scale_points = static_cast<std::uint16_t>(scale.points(0).size());
    store(image.bytes() + sizeof(PageHead), meta);
    const std::span<const std::byte> points = std::as_bytes(scale.all_points());
    std::copy(points.begin(), points.end(), image.bytes() + kMetaEnd);
    const std::size_t first = layout.page_bytes - dimension_bytes(layout, layout.format_version);
    std::copy(page.bytes() + first, page.bytes() + layout.page_bytes, image.bytes() + first);
    return image;
}

void write_first_meta(Pager& pager, const Layout& layout, Method method, std::uint64_t identity,
                      const DimensionMetas& dimensions) {
    const LockedPage page = pager.lock(kMetaBlock, LockMode::Exclusive);
    PageImage image = meta_image(layout, method, {}, page);
    store(image.bytes() + kIdentityOffset, identity);
    const std::size_t bytes = dimension_bytes(layout, layout.format_version);
    std::memcpy(image.bytes() + layout.page_bytes - bytes, dimensions.data(), bytes);
    pager.write({{page, image}});
}

void write_profile(Pager& pager, const Layout& layout, Method method, Profile profile) {
    const LockedPage page = pager.lock(kMetaBlock, LockMode::Exclusive);
    Meta meta = read_meta(layout, method, page);
    if (meta.format_version < 2)
        profile.marked = {};
    if (meta.profile == profile)
        return;
    meta.profile = profile;
    PageImage image(page, layout.page_bytes);
    store(image.bytes() + sizeof(PageHead), meta);
    pager.write({{page, image, PageWrite::Extent::Part}});
}

}  // namespace omega
