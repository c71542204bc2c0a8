#include "core/hashing/control.h"

#include "core/error.h"

namespace omega {
namespace {

std::uint32_t slices_per_page(const Layout& layout) {
    return (layout.page_bytes - sizeof(PageHead)) / sizeof(Slice);
}

std::size_t slice_offset(const Layout& layout, std::uint32_t number) {
    return sizeof(PageHead) + number % slices_per_page(layout) * sizeof(Slice);
}

LockedPage lock_slices(Pager& pager, Block block, LockMode mode) {
    LockedPage page = pager.lock(block, mode);
    const PageHead head = page.head();
    if (head.kind != PageKind::Slices || head.self.block != block || !head.live())
        throw_corrupted(block, "is not a page of slices");
    return page;
}

LockedPage lock_page_of_slice(Pager& pager, const Layout& layout, const GridState& state,
                              std::uint32_t number) {
    Block block = state.slices_block;
    for (std::uint32_t skip = number / slices_per_page(layout); skip > 0; --skip)
        block = lock_slices(pager, block, LockMode::Share).head().right;
    return lock_slices(pager, block, LockMode::Exclusive);
}

PageImage empty_slices_image(const Layout& layout, PageHead head) {
    PageImage image(layout.page_bytes);
    head.kind = PageKind::Slices;
    image.set_head(head);
    return image;
}

void begin(GridState& state, const Move& move) {
    state.slices_epoch = ++state.epoch;
    state.move = move;
}

}  // namespace

Control read_control(const Layout& layout, const LockedPage& meta) {
    read_meta(layout, Method::QuantileHash, meta);
    const auto control = load<Control>(meta.bytes() + kMetaEnd);
    if (control.grid.slices > kMaxSlices || control.grid.slices_epoch > control.grid.epoch)
        throw_corrupted(kMetaBlock, "describes an impossible grid");
    return control;
}

Control read_control(Pager& pager, const Layout& layout) {
    return read_control(layout, pager.lock(kMetaBlock, LockMode::Share));
}

PageImage control_image(const Layout& layout, const LockedPage& meta, const Control& control) {
    PageImage image(meta, layout.page_bytes);
    store(image.bytes() + kMetaEnd, control);
    return image;
}

void set_epoch(PageImage& image, std::uint64_t epoch) {
    store(image.bytes() + offsetof(PageHead, epoch), epoch);
}

BlockRun settle_reserved(Pager& pager, const Layout& layout) {
    const BlockRun run = read_control(pager, layout).reserved;
    // A run is never longer than the file before it, unless the metapage is damaged.
    if (!pager.has_blocks(std::max(run.first / 2, run.count)))
        throw_corrupted(kMetaBlock, "reserves blocks far past the end of the file");
    pager.extend_to(std::uint64_t{run.first} + run.count);
    return run;
}

NewPage allocate_outside(Pager& pager, BlockRun reserved) {
    NewPage fresh = allocate_free(pager);
    if (fresh && !reserved.contains(fresh.page.block()))
        return fresh;
    fresh.page.release();
    return allocate_at_end(pager);
}

std::uint32_t slice_pages(const Layout& layout, const GridState& state) {
    return (state.slices + slices_per_page(layout) - 1) / slices_per_page(layout);
}

std::optional<Vector<Slice>> read_slices(Pager& pager, const Layout& layout,
                                         const GridState& state) {
    Vector<Slice> slices(state.slices);
    Block block = state.slices_block;
    for (std::uint32_t first = 0; first < state.slices; first += slices_per_page(layout)) {
        const LockedPage page = lock_slices(pager, block, LockMode::Share);
        if (page.head().epoch > state.slices_epoch)
            return std::nullopt;
        std::memcpy(&slices[first], page.bytes() + sizeof(PageHead),
                    std::min(state.slices - first, slices_per_page(layout)) * sizeof(Slice));
        block = page.head().right;
    }
    return slices;
}

void write_first_grid(Pager& pager, const Layout& layout, std::span<const Slice> slices,
                      Control& control) {
    control.grid.slices = static_cast<std::uint32_t>(slices.size());
    control.grid.slices_block = pager.block_count();
    while (!slices.empty()) {
        const std::size_t count = std::min<std::size_t>(slices.size(), slices_per_page(layout));
        NewPage fresh = allocate_at_end(pager);
        fresh.head.epoch = control.grid.epoch;
        fresh.head.right = count < slices.size() ? fresh.page.block() + 1 : kNoBlock;
        PageImage image = empty_slices_image(layout, fresh.head);
        std::memcpy(image.bytes() + sizeof(PageHead), slices.data(), count * sizeof(Slice));
        pager.write({{fresh.page, image}});
        slices = slices.subspan(count);
    }
    const LockedPage meta = pager.lock(kMetaBlock, LockMode::Exclusive);
    PageImage image = meta_image(layout, Method::QuantileHash, {}, meta);
    store(image.bytes() + kMetaEnd, control);
    pager.write({{meta, image}});
}

void begin_expansion(Pager& pager, const Layout& layout, const Grid& grid, int axis, Code point) {
    const std::uint32_t number = grid.state().slices;
    const LockedPage last = lock_page_of_slice(pager, layout, grid.state(), number - 1);
    const NewPage fresh = number % slices_per_page(layout) == 0 ? allocate(pager) : NewPage();

    // Whoever extends the file from here on reads the metapage afterwards, and so sees the run.
    const LockedPage meta = pager.lock(kMetaBlock, LockMode::Exclusive);
    Control control = read_control(layout, meta);
    control.reserved = {pager.block_count(), grid.cells_in_slice(axis)};
    ++control.grid.slices;
    begin(control.grid, {0, number, control.reserved.count});
    const PageImage meta_after = control_image(layout, meta, control);

    PageImage image =
        fresh ? empty_slices_image(layout, fresh.head) : PageImage(last, layout.page_bytes);
    set_epoch(image, control.grid.epoch);
    store(image.bytes() + slice_offset(layout, number),
          Slice{point, control.reserved.first, static_cast<std::uint32_t>(axis)});
    if (!fresh) {
        pager.write(
            {{last, image, PageWrite::Extent::Part}, {meta, meta_after, PageWrite::Extent::Part}});
        return;
    }
    PageImage linked(last, layout.page_bytes);
    store(linked.bytes() + offsetof(PageHead, right), fresh.page.block());
    pager.write({{last, linked, PageWrite::Extent::Part},
                 {fresh.page, image},
                 {meta, meta_after, PageWrite::Extent::Part}});
}

void begin_reorganisation(Pager& pager, const Layout& layout, const Grid& grid, int axis,
                          std::uint32_t rank, Code point) {
    const std::uint32_t number = grid.slice_number(axis, rank);
    const LockedPage page = lock_page_of_slice(pager, layout, grid.state(), number);
    const LockedPage meta = pager.lock(kMetaBlock, LockMode::Exclusive);
    Control control = read_control(layout, meta);
    begin(control.grid, {grid.interval(axis, rank).low, number, grid.cells_in_slice(axis)});

    PageImage image(page, layout.page_bytes);
    set_epoch(image, control.grid.epoch);
    store(image.bytes() + slice_offset(layout, number) + offsetof(Slice, low), point);
    pager.write({{page, image, PageWrite::Extent::Part},
                 {meta, control_image(layout, meta, control), PageWrite::Extent::Part}});
}

}  // namespace omega
