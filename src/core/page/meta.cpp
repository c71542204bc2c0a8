#include "core/page/meta.h"

#include "core/error.h"

namespace omega {

Meta read_meta(const Layout& layout, Method method, const LockedPage& page) {
    const auto meta = load<Meta>(page.bytes() + sizeof(PageHead));
    if (meta.magic != kMagic)
        throw_corrupted(page.block(), "is not a metapage");
    if (meta.format_version < kFirstFormatVersion || meta.format_version > kFormatVersion) {
        throw Error(Error::Kind::UnknownVersion,
                    "The index has format version %u, and this release reads versions %u to %u.",
                    meta.format_version, kFirstFormatVersion, kFormatVersion);
    }
    if (page.head().kind != PageKind::Meta || meta.method != method ||
        meta.dimensions != layout.dimensions || meta.page_bytes != layout.page_bytes)
        throw_corrupted(page.block(), "describes another index");
    const auto is_share = [](float extent) { return extent >= 0 && extent <= 1; };
    if (meta.scale_points > max_scale_points(layout) ||
        !std::all_of(meta.profile.extents.begin(), meta.profile.extents.end(), is_share))
        throw_corrupted(page.block(), "has impossible statistics");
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

std::size_t max_scale_points(const Layout& layout) {
    const std::size_t room = (layout.page_bytes - kMetaEnd) / sizeof(Code) / layout.dimensions;
    return std::bit_floor(std::min<std::size_t>(room + 1, 256)) - 1;
}

PageImage meta_image(const Layout& layout, Method method, const Scale& scale) {
    PageImage image(layout.page_bytes);
    PageHead head;
    head.kind = PageKind::Meta;
    head.self.block = kMetaBlock;
    image.set_head(head);

    Meta meta;
    meta.format_version = layout.format_version;
    meta.method = method;
    meta.dimensions = static_cast<std::uint16_t>(layout.dimensions);
    meta.page_bytes = static_cast<std::uint16_t>(layout.page_bytes);
    meta.scale_points = static_cast<std::uint16_t>(scale.points(0).size());
    store(image.bytes() + sizeof(PageHead), meta);
    const std::span<const std::byte> points = std::as_bytes(scale.all_points());
    std::copy(points.begin(), points.end(), image.bytes() + kMetaEnd);
    return image;
}

void write_profile(Pager& pager, const Layout& layout, Method method, const Profile& profile) {
    const LockedPage page = pager.lock(kMetaBlock, LockMode::Exclusive);
    Meta meta = read_meta(layout, method, page);
    if (meta.profile == profile)
        return;
    meta.profile = profile;
    PageImage image(page, layout.page_bytes);
    store(image.bytes() + sizeof(PageHead), meta);
    pager.write({{page, image, PageWrite::Extent::Part}});
}

}  // namespace omega
