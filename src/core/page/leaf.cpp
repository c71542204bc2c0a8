#include "core/page/leaf.h"

#include "core/assert.h"
#include "core/error.h"

namespace omega {
namespace {

BodyPacking checked_bodies(const Layout& layout, const std::byte* page, Block block) {
    const auto head = load<PageHead>(page);
    if (head.kind != PageKind::Leaf)
        throw_corrupted(block, "is not a leaf");
    if (head.capacity == 0 || head.capacity > kMaxSlots || head.count > head.capacity)
        throw_corrupted(block, "has an impossible number of entries");
    const auto bodies = load<BodyPacking>(page + kBodyPackingOffset);
    if (bodies.block_bytes > 4 || bodies.offset_bytes < 1 || bodies.offset_bytes > 2 ||
        bodies.tid_bytes() > bodies.body_bytes || bodies.has_killed_bits > 1 ||
        bodies.killed > bodies.has_killed_bits * head.count ||
        bodies.killed_offset(head.capacity) < column_packing_offset(layout.dimensions) ||
        bodies.offset + bodies.body_bytes * head.capacity > layout.page_bytes)
        throw_corrupted(block, "has an impossible array of bodies");
    return bodies;
}

void verify_layout(const Leaf& leaf, const BodyPacking& bodies, const Layout& layout) {
    int offset = first_array_offset(layout);
    int tail_offset = bodies.tid_bytes();
    for (int d = 0; d < layout.dimensions; ++d) {
        const ColumnPacking packing = leaf.column(d).packing();
        const bool is_placed = packing.has_array_of_tails() ? packing.gets_array_of_tails(layout)
                                                            : packing.tail_offset == tail_offset;
        if (packing.offset != offset || !is_placed)
            throw_corrupted(leaf.block(), "has a misplaced column");
        offset = packing.end_offset(leaf.head().capacity);
        tail_offset += packing.body_bytes();
    }
    if (bodies.killed_offset(leaf.head().capacity) != offset || bodies.body_bytes != tail_offset)
        throw_corrupted(leaf.block(), "has misplaced bodies");

    offset = bodies.offset + bodies.body_bytes * leaf.head().capacity;
    for (DimensionMask left = layout.sets; left != 0; left &= left - 1) {
        const ListColumn lists = leaf.lists(std::countr_zero(left));
        if (lists.packing().offset != offset || lists.packing().dimension != std::countr_zero(left))
            throw_corrupted(leaf.block(), "has misplaced lists of elements");
        lists.verify(layout.most_elements());
        offset = lists.packing().end_offset();
    }
    if (bodies.lists != std::popcount(layout.sets) ||
        bodies.lists_offset != (bodies.lists > 0 ? column_packing_offset(layout.dimensions) : 0))
        throw_corrupted(leaf.block(), "has lists of elements in the wrong dimensions");
}

}  // namespace

Leaf::Leaf(const Layout& layout, const std::byte* page, Block block)
    : page_(page),
      dimensions_(layout.dimensions),
      keys_(layout.keys()),
      page_bytes_(layout.page_bytes),
      sets_(layout.sets),
      block_(block),
      head_(load<PageHead>(page)),
      bodies_(checked_bodies(layout, page, block)),
      tids_(page, bodies_.tids()) {}

void Leaf::refuse_column() const {
    throw_corrupted(block_, "has an impossible column");
}

ListColumn Leaf::lists(int dimension) const {
    OMEGA_ASSERT((sets_ & dimension_bit(dimension)) != 0);
    const int earlier = std::popcount(sets_ & first_dimensions(dimension));
    const int at = column_packing_offset(dimensions_) + earlier * int{sizeof(ListPacking)};
    return {page_, page_bytes_, at, count(), block_};
}

Entry Leaf::entry(int slot) const {
    Entry entry;
    for (int d = 0; d < dimensions_; ++d)
        column(d).read(slot, d, entry);
    entry.tid = tid(slot);
    return entry;
}

Mask Leaf::killed() const {
    if (bodies_.killed == 0)
        return Mask::none(count());
    return Mask::of_bitmap(page_ + bodies_.killed_offset(head_.capacity), count());
}

Vector<Tid> Leaf::tids(const Mask& slots) const {
    Vector<Tid> tids;
    slots.for_each([&](int slot) { tids.push_back(tid(slot)); });
    std::ranges::sort(tids);
    return tids;
}

Mask Leaf::slots_of(std::span<const Tid> tids) const {
    OMEGA_ASSERT(std::ranges::is_sorted(tids));
    Mask slots = tids.empty() ? Mask::none(count()) : Mask::all(count());
    slots.keep_if([&](int slot) { return std::ranges::binary_search(tids, tid(slot)); });
    return slots;
}

Patches Leaf::patches_to_kill(const Mask& slots) const {
    Patches patches;
    Mask before = killed();
    Mask after = before;
    after |= slots;
    if (!has_killed_bits() || after.count() == before.count())
        return patches;
    patches.add(kBodyPackingOffset + offsetof(BodyPacking, killed), sizeof(bodies_.killed),
                after.count());
    const int bytes = ColumnPacking::bitmap_bytes(count());
    for (int at = 0; at < bytes; at += 8) {
        if (const std::uint64_t word = after.words()[at / 8]; word != before.words()[at / 8])
            patches.add(bodies_.killed_offset(head_.capacity) + at, std::min(8, bytes - at), word);
    }
    return patches;
}

SplitHistory Leaf::history() const {
    SplitHistory history;
    DimensionMask seen = 0;
    for (int d = 0; d < dimensions_; ++d) {
        const ColumnPacking packing = column(d).packing();
        if (packing.queued >= (d < keys_ ? keys_ : dimensions_) ||
            (seen & dimension_bit(packing.queued)) != 0)
            throw_corrupted(block_, "has an impossible queue of dimensions");
        seen |= dimension_bit(packing.queued);
        history.queue[d] = packing.queued;
        history.turns[d] = packing.turns;
    }
    return history;
}

void Leaf::read(const Mask& slots, Batch& batch) const {
    const std::size_t first = batch.size();
    read_codes(slots, batch);
    if (sets_ != 0)
        read_lists(slots, batch, first);
}

void Leaf::read_lists(const Mask& slots, Batch& batch, std::size_t first) const {
    struct Reader {
        int dimension;
        ListColumn lists;
        Vector<std::uint16_t> starts;
    };
    Vector<Reader> readers;
    readers.reserve(std::popcount(sets_));
    for (DimensionMask left = sets_; left != 0; left &= left - 1) {
        const int d = std::countr_zero(left);
        readers.push_back({d, lists(d), Vector<std::uint16_t>(count() + 1)});
        readers.back().lists.find_starts(readers.back().starts);
    }

    const int most =
        Layout{.dimensions = dimensions_, .page_bytes = page_bytes_, .sets = sets_}.most_elements();
    ElementListsBuilder builder;
    std::array<Element, kLongestList> elements;
    slots.for_each([&](int slot) {
        builder.clear();
        for (const auto& [dimension, lists, starts] : readers) {
            const int length = starts[slot + 1] - starts[slot];
            if (length > most)
                throw_corrupted(block_, slot, "has an impossible list of elements");
            for (int i = 0; i < length; ++i)
                elements[i] = lists.element(starts[slot] + i);
            if (elements.front() != kNoElement)
                builder.add(dimension, std::span(elements).first(length));
        }
        batch.set_lists(first++, builder.lists());
    });
}

void Leaf::read_codes(const Mask& slots, Batch& batch) const {
    const int wanted = slots.count();
    const std::size_t first = batch.extend(wanted);
    std::uint64_t* const flags = batch.column(batch.flag_column()) + first;
    std::fill_n(flags, wanted, 0);

    for (int d = 0; d < dimensions_; ++d) {
        const LeafColumn from = column(d);
        Code* const codes = batch.column(d) + first;
        std::size_t row = 0;
        if (from.packing().bitmaps == 0) {
            slots.for_each([&](int slot) { codes[row++] = from.code(slot); });
            continue;
        }
        slots.for_each([&](int slot) {
            Entry entry;
            from.read(slot, d, entry);
            codes[row] = entry.codes[d];
            flags[row++] |= Batch::flags_of(entry.absent, entry.marks);
        });
    }
    Tid* tids = batch.column(batch.tid_column()) + first;
    slots.for_each([&](int slot) { *tids++ = tid(slot); });
}

Batch Leaf::entries() const {
    Batch batch(dimensions_);
    batch.reserve(count() + 1);  // callers often add one
    read(batch);
    return batch;
}

Batch Leaf::codes() const {
    Batch batch(dimensions_);
    batch.reserve(count() + 1);
    read_codes(Mask::all(count()), batch);
    return batch;
}

bool Leaf::patches_to_add(const Entry& entry, Patches& patches) const {
    const int slot = head_.count;
    if (slot == head_.capacity || !bodies_.holds(entry.tid))
        return false;
    patches.add(offsetof(PageHead, count), sizeof(head_.count), slot + 1);

    // The parts of the body come last and in order, so that a log can join them.
    Patches parts;
    parts.add(bodies_.tids().offset_of(slot), bodies_.tid_bytes(), bodies_.pack(entry.tid));
    for (int d = 0; d < dimensions_; ++d) {
        const ColumnPacking packing = column(d).packing();
        const auto set_flag = [&](std::uint8_t bitmap) {
            if ((packing.bitmaps & bitmap) == 0)
                return false;
            const int at = packing.bitmap_offset(bitmap, head_.capacity) + slot / 8;
            patches.add(at, 1, std::to_integer<unsigned>(page_[at]) | 1U << (slot % 8));
            return true;
        };
        if (entry.is_marked(d) && !set_flag(ColumnPacking::kHasMarks))
            return false;
        if (!entry.has_code(d)) {
            if (!set_flag(ColumnPacking::kHasAbsent))
                return false;
            continue;
        }
        const std::optional<Code> step = packing.step_of(entry.codes[d]);
        if (!step)
            return false;
        patches.add(packing.offset + slot, packing.head_bytes(), *step >> packing.tail_bits);
        const Field tails = bodies_.tails(packing, head_.capacity);
        (packing.has_array_of_tails() ? patches : parts)
            .add(tails.offset_of(slot), tails.width, *step & packing.tail_mask());
    }
    patches.insert(patches.end(), parts.begin(), parts.end());
    for (DimensionMask left = sets_; left != 0; left &= left - 1) {
        const int d = std::countr_zero(left);
        if (!lists(d).patches_to_add(entry.lists.of(d), patches))
            return false;
    }
    return true;
}

void Leaf::verify(const Layout& layout) const {
    history();
    verify_layout(*this, bodies_, layout);
    for (int d = 0; d < dimensions_; ++d) {
        const LeafColumn values = column(d);
        const ColumnPacking& packing = values.packing();
        for (int slot = 0; slot < head_.count; ++slot) {
            if (values.tail(slot) > packing.tail_mask() ||
                packing.step_of(values.code(slot)) != values.step(slot))
                throw_corrupted(block_, slot, "has a code that its column cannot hold");
        }
        for (int slot = head_.count; slot < head_.capacity; ++slot) {
            if (values.flag(ColumnPacking::kHasAbsent, slot) ||
                values.flag(ColumnPacking::kHasMarks, slot))
                throw_corrupted(block_, slot, "is unused but has a flag set");
        }
    }
    for (int slot = 0; slot < head_.count; ++slot)
        tid(slot);

    int set_bits = 0;
    for (int at = bodies_.killed_offset(head_.capacity); at < bodies_.offset; ++at)
        set_bits += std::popcount(std::to_integer<unsigned>(page_[at]));
    if (set_bits != bodies_.killed || killed().count() != set_bits)
        throw_corrupted(block_, "miscounts its killed entries");
}

void Leaf::refuse_tid(int slot) const {
    throw_corrupted(block_, slot, "has an invalid TID");
}

}  // namespace omega
