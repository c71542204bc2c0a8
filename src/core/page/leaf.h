// Reading a leaf. Entries stand in the order of their arrival.
#pragma once

#include "core/assert.h"
#include "core/page/leaf_hint.h"
#include "core/page/mask.h"
#include "core/page/packing.h"
#include "core/page/pager.h"

namespace omega {

// A field that starts at least 8 bytes into a page.
class PackedArray {
public:
    PackedArray(const std::byte* page, Field field)
        : window_(page + field.offset + field.width - 8),
          stride_(field.stride),
          shift_(field.width == 0 ? 0 : 64 - 8 * field.width),
          mask_(field.width == 0 ? 0 : kMaxCode) {}

    // Loads the eight bytes that end with the element, so as never to read past the page.
    std::uint64_t operator[](int slot) const {
        return load<std::uint64_t>(window_ + slot * stride_) >> shift_ & mask_;
    }

private:
    const std::byte* window_;
    std::ptrdiff_t stride_;
    int shift_;
    std::uint64_t mask_;
};

// One dimension of a leaf.
class LeafColumn {
public:
    LeafColumn(const std::byte* page, const ColumnPacking& packing, const BodyPacking& bodies,
               int count, int capacity)
        : page_(page),
          packing_(packing),
          tails_(page, bodies.tails(packing, capacity)),
          count_(count),
          capacity_(capacity) {}

    const ColumnPacking& packing() const { return packing_; }
    const std::uint8_t* heads() const {
        return reinterpret_cast<const std::uint8_t*>(page_ + packing_.offset);
    }
    // Keeps the slots whose heads lie from low to high, going round from 255 to 0 if need be.
    void keep_heads(Code low, Code high, Mask& slots) const {
        kernels().keep_bytes(heads(), count_, static_cast<std::uint8_t>(low),
                             static_cast<std::uint8_t>(high), slots.words());
    }
    // The least of head ^ flip among some slots.
    std::uint8_t least_head(const Mask& slots, std::uint8_t flip) const {
        return kernels().least_byte(heads(), count_, flip, slots.words().data());
    }
    template <typename Tail>
    bool has_array_of_tails() const {
        return packing_.has_array_of_tails() && packing_.tail_bytes() == sizeof(Tail);
    }
    // Only for an array of bytes.
    void keep_tails(Code low, Code high, Mask& slots) const {
        OMEGA_ASSERT(has_array_of_tails<std::uint8_t>());
        kernels().keep_bytes(reinterpret_cast<const std::uint8_t*>(tails()), count_,
                             static_cast<std::uint8_t>(low), static_cast<std::uint8_t>(high),
                             slots.words());
    }
    // Means nothing unless they have an array.
    const std::byte* tails() const { return page_ + packing_.tails_offset(capacity_); }
    Code tail(int slot) const { return tails_[slot]; }
    Code step(int slot) const {
        return packing_.width == 0 ? 0 : Code{heads()[slot]} << packing_.tail_bits | tails_[slot];
    }
    // Means nothing where the code is absent.
    Code code(int slot) const { return packing_.code_of(step(slot)); }
    Code code_or_zero(int slot) const {
        return flag(ColumnPacking::kHasAbsent, slot) ? 0 : code(slot);
    }

    bool has(std::uint8_t bitmap) const { return (packing_.bitmaps & bitmap) != 0; }
    Mask flags(std::uint8_t bitmap) const {
        return has(bitmap) ? Mask::of_bitmap(bits(bitmap), count_) : Mask::none(count_);
    }
    bool flag(std::uint8_t bitmap, int slot) const {
        return has(bitmap) && (std::to_integer<int>(bits(bitmap)[slot / 8]) >> (slot % 8) & 1) != 0;
    }
    // Sets this column's dimension of `entry`, whose flags there must be clear.
    void read(int slot, int dimension, Entry& entry) const {
        OMEGA_ASSERT(((entry.absent | entry.marks) & dimension_bit(dimension)) == 0);
        const bool absent = flag(ColumnPacking::kHasAbsent, slot);
        entry.set_code(dimension, absent ? 0 : code(slot), flag(ColumnPacking::kHasMarks, slot));
        entry.absent |= absent ? dimension_bit(dimension) : 0;
    }

private:
    const std::byte* bits(std::uint8_t bitmap) const {
        return page_ + packing_.bitmap_offset(bitmap, capacity_);
    }

    const std::byte* page_;
    ColumnPacking packing_;
    PackedArray tails_;
    int count_;
    int capacity_;
};

// A leaf as it was at some moment. Whatever takes an entry out of a leaf changes its link or, in a
// leaf with killed bits, raises its epoch. So a live leaf that is still in the same state still has
// every entry that it had then, and VACUUM cannot have freed any of their TIDs for another row.
struct LeafState {
    Link link;
    std::uint64_t epoch = 0;

    bool operator==(const LeafState&) const = default;
};

// A view of a leaf's bytes. It checks each part of the page as it comes to use it, so that no
// damage can make it read outside the page.
class Leaf {
public:
    Leaf(const Layout& layout, const std::byte* page, Block block);
    Leaf(const Layout& layout, const LockedPage& page) : Leaf(layout, page.bytes(), page.block()) {
        frame_ = page.frame();
    }

    // Where the pager holds the page; nothing for a copy.
    const std::optional<Frame>& frame() const { return frame_; }
    const std::byte* bytes() const { return page_; }
    LeafHint hint() const { return {page_, page_bytes_}; }
    Block block() const { return block_; }
    const PageHead& head() const { return head_; }
    int count() const { return head_.count; }
    LeafState state() const { return {head_.self, head_.epoch}; }
    double fill() const { return static_cast<double>(head_.count) / head_.capacity; }

    LeafColumn column(int dimension) const {
        const auto packing = load<ColumnPacking>(page_ + column_packing_offset(dimension));
        if (packing.width > 8 || packing.tail_bits > 8 * packing.tail_bytes() ||
            packing.factor == 0 ||
            packing.tail_offset + packing.body_bytes() > bodies_.body_bytes ||
            packing.offset < column_packing_offset(dimensions_) ||
            packing.end_offset(head_.capacity) > page_bytes_) [[unlikely]]
            refuse_column();
        return {page_, packing, bodies_, head_.count, head_.capacity};
    }
    bool may_lack_codes(int dimension) const {
        const auto packing = load<ColumnPacking>(page_ + column_packing_offset(dimension));
        return (packing.bitmaps & ColumnPacking::kHasAbsent) != 0;
    }
    // For a dimension that has sets.
    ListColumn lists(int dimension) const;
    Tid tid(int slot) const {
        const Tid tid = bodies_.unpack(tids_[slot]);
        if (!is_valid_tid(tid)) [[unlikely]]
            refuse_tid(slot);
        return tid;
    }
    // Every TID's block lies in this.
    CodeInterval heap_blocks() const {
        return {bodies_.base, bodies_.base + bodies_.max_block_step()};
    }
    // The TIDs of some slots in ascending order, and the slots of TIDs in that order.
    Vector<Tid> tids(const Mask& slots) const;
    Mask slots_of(std::span<const Tid> tids) const;

    // A killed entry is one whose row a scan has found dead to every snapshot on the primary.
    bool has_killed_bits() const { return bodies_.has_killed_bits != 0; }
    int killed_count() const { return bodies_.killed; }
    Mask killed() const;
    // The bytes that kill more entries. None if they are killed already, or the leaf has no bits.
    Patches patches_to_kill(const Mask& slots) const;

    // Without its lists.
    Entry entry(int slot) const;
    SplitHistory history() const;

    // Appends the entries of `slots`, or all of them.
    void read(const Mask& slots, Batch& batch) const;
    void read(Batch& batch) const { read(Mask::all(count()), batch); }
    Batch entries() const;
    // The same without their lists, for a batch that is not to be written.
    void read_codes(const Mask& slots, Batch& batch) const;
    Batch codes() const;

    // What a directory would hold for just these entries.
    Bounds bounds() const { return codes().rows().bounds().first(keys_); }

    // The few bytes that add `entry`. False if the leaf is full or its packing cannot hold it.
    bool patches_to_add(const Entry& entry, Patches& patches) const;
    // Checks what reading does not: that arrays do not overlap, and every slot makes sense.
    void verify(const Layout& layout) const;

private:
    void read_lists(const Mask& slots, Batch& batch, std::size_t first) const;
    [[noreturn]] void refuse_column() const;
    [[noreturn]] void refuse_tid(int slot) const;

    const std::byte* page_;
    int dimensions_;
    int keys_;
    int page_bytes_;
    DimensionMask sets_;
    Block block_;
    PageHead head_;
    BodyPacking bodies_;
    PackedArray tids_;
    std::optional<Frame> frame_;
};

// A question about heap rows that the host answers for a locked leaf.
class SlotFilter {
public:
    virtual ~SlotFilter() = default;
    virtual void narrow(const Leaf& leaf, Mask& slots) = 0;
};

}  // namespace omega
