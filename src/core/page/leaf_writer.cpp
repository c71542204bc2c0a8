#include "core/page/leaf_writer.h"

#include "core/assert.h"
#include "core/error.h"

namespace omega {
namespace {

void write_field(std::byte* page, Field field, std::span<const std::uint64_t> values) {
    const std::size_t stride = field.stride;
    for (int byte = 0; byte < field.width; ++byte) {
        std::byte* const to = page + field.offset + byte;
        for (std::size_t row = 0; row < values.size(); ++row)
            to[row * stride] = static_cast<std::byte>(values[row] >> (8 * byte));
    }
}

template <typename FlagsAt>
void write_bitmap(std::byte* to, int dimension, std::size_t count, FlagsAt flags_at) {
    for (std::size_t row = 0; row < count; ++row)
        to[row / 8] |= static_cast<std::byte>((flags_at(row) >> dimension & 1) << (row % 8));
}

void write_column(std::byte* page, const Packing& packing, const Rows& rows, int dimension) {
    const ColumnPacking column = packing.columns[dimension];
    const int capacity = packing.capacity;
    const std::size_t count = rows.size();
    if ((column.bitmaps & ColumnPacking::kHasAbsent) != 0) {
        write_bitmap(page + column.bitmap_offset(ColumnPacking::kHasAbsent, capacity), dimension,
                     count, [&](std::size_t row) { return rows.absent(row); });
    }
    if ((column.bitmaps & ColumnPacking::kHasMarks) != 0) {
        write_bitmap(page + column.bitmap_offset(ColumnPacking::kHasMarks, capacity), dimension,
                     count, [&](std::size_t row) { return rows.marks(row); });
    }
    if (column.width == 0)
        return;

    // An absent code is zero, so it is at or below the base and gets step 0.
    std::array<Code, kMaxSlots> steps;
    const Code* const codes = rows.codes(dimension).data();
    for (std::size_t row = 0; row < count; ++row)
        steps[row] = codes[row] - std::min(codes[row], column.base);
    if (column.factor != 1) {
        for (std::size_t row = 0; row < count; ++row)
            steps[row] /= column.factor;
    }
    for (std::size_t row = 0; row < count; ++row) {
        page[column.offset + row] = static_cast<std::byte>(steps[row] >> column.tail_bits);
        steps[row] &= column.tail_mask();
    }
    write_field(page, packing.bodies.tails(column, capacity), {steps.data(), count});
}

}  // namespace

PageImage leaf_image(const Layout& layout, PageHead head, const Rows& rows, const Packing& packing,
                     const SplitHistory& history) {
    // Rows that came from one sound leaf always fit again.
    if (std::cmp_greater(rows.size(), packing.capacity))
        throw_corrupted(head.self.block, "holds more entries than fit a page");

    PageImage image(layout.page_bytes);
    head.kind = PageKind::Leaf;
    head.level = 0;
    head.count = static_cast<std::uint16_t>(rows.size());
    head.capacity = static_cast<std::uint16_t>(packing.capacity);
    image.set_head(head);

    for (int d = 0; d < layout.dimensions; ++d) {
        ColumnPacking column = packing.columns[d];
        column.queued = history.queue[d];
        column.turns = history.turns[d];
        store(image.bytes() + column_packing_offset(d), column);
        write_column(image.bytes(), packing, rows, d);
    }
    const BodyPacking bodies = packing.bodies;
    for (std::size_t i = 0; i < packing.lists.size(); ++i)
        store(image.bytes() + bodies.lists_offset + i * sizeof(ListPacking),
              write_lists(image.bytes(), packing.lists[i], rows));
    std::array<std::uint64_t, kMaxSlots> tids;
    std::ranges::transform(rows.tids(), tids.begin(), [=](Tid tid) { return bodies.pack(tid); });
    store(image.bytes() + kBodyPackingOffset, bodies);
    write_field(image.bytes(), bodies.tids(), {tids.data(), rows.size()});
    return image;
}

PageImage leaf_image(const Layout& layout, const PageHead& head, const Rows& rows,
                     const SplitHistory& history) {
    return leaf_image(layout, head, rows, Spread(rows).pack(layout, rows.size()), history);
}

void carry_killed(const Layout& layout, std::span<const Tid> killed, PageImage& image) {
    const Leaf leaf(layout, image.bytes(), image.head().self.block);
    leaf.patches_to_kill(leaf.slots_of(killed)).apply(image.bytes());
}

bool add_to_leaf(Pager& pager, const Layout& layout, const LockedPage& page, const Entry& entry) {
    OMEGA_ASSERT(page.mode() == LockMode::Exclusive);
    const Leaf leaf(layout, page);
    if (Patches patches; leaf.patches_to_add(entry, patches)) {
        pager.patch(page, patches);
        return true;
    }

    Batch batch = leaf.entries();
    const Spread earlier(batch.rows());
    batch.append(entry);
    Spread spread(batch.rows());
    spread.anticipate(entry, earlier);

    // Rewriting a whole page has to buy room for more than a few entries.
    const std::size_t wanted = batch.size() + batch.size() / 32;
    const Packing packing = spread.pack(layout, wanted);
    if (std::cmp_less(packing.capacity, wanted))
        return false;
    PageImage image = leaf_image(layout, leaf.head(), batch.rows(), packing, leaf.history());
    carry_killed(layout, leaf.tids(leaf.killed()), image);
    pager.write({{page, image}});
    return true;
}

void remove_from_leaf(Pager& pager, const Layout& layout, const LockedPage& page,
                      const Mask& slots) {
    OMEGA_ASSERT(page.mode() == LockMode::Exclusive);
    const Leaf leaf(layout, page);
    Batch batch(layout.dimensions);
    leaf.read(Mask::all(leaf.count()) - slots, batch);
    PageHead head = leaf.head();
    head.epoch += layout.killed_bits ? 1 : 0;
    PageImage image = leaf_image(layout, head, batch.rows(), leaf.history());
    carry_killed(layout, leaf.tids(leaf.killed() - slots), image);
    pager.write({{page, image}});
}

void remove_from_leaf(Pager& pager, const Layout& layout, const LockedPage& page, SlotFilter& dead,
                      DeletionCounts& counts) {
    const Leaf leaf(layout, page);
    Mask gone = Mask::all(leaf.count());
    dead.narrow(leaf, gone);
    const int removed = gone.count();
    counts.removed += removed;
    counts.kept += leaf.count() - removed;
    if (removed > 0)
        remove_from_leaf(pager, layout, page, gone);
}

}  // namespace omega
