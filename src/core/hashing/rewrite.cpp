#include "core/hashing/rewrite.h"

#include "core/error.h"

namespace omega {
namespace {

Overflow overflow_of(Pager& pager, Block primary) {
    return Overflow::behind(lock_primary(pager, primary, LockMode::Share).head());
}

// Unused but for its stamp, which the next use raises.
Patches patches_to_free() {
    Patches patches;
    patches.add(offsetof(PageHead, kind), sizeof(PageKind), static_cast<int>(PageKind::Unused));
    return patches;
}

// Hands over the entries of a chain, except for those in its last pages, and then retires the
// overflow pages that they came from.
class ChainDrain {
public:
    // `seen` is what the primary page led to at some time, and ends in the `kept` pages.
    ChainDrain(const Hashing& index, Block primary, Overflow seen, std::uint32_t kept,
               Effort& effort)
        : index_(index), primary_(primary), seen_(seen), kept_(kept), effort_(effort) {}

    template <typename Sink>
    void drain_overflow(Sink sink) const {
        for_each_overflow_page(index_.pager(), seen_, kept_, LockMode::Share,
                               [&](const LockedPage& page) { sink(entries(page)); });
    }

    // Stops inserts, and hands over the rest: the primary page, and what has spilled meanwhile.
    template <typename Sink>
    LockedPage drain_front(Sink sink) {
        LockedPage page = lock_primary(index_.pager(), primary_, LockMode::Exclusive);
        long_ = is_long(index_.layout(), page.head());
        Overflow spilled = Overflow::behind(page.head());
        const std::uint32_t drained = std::exchange(seen_, spilled).pages;
        while (spilled.pages > drained)
            sink(entries(spilled.pop(index_.pager(), LockMode::Share)));
        sink(entries(page));
        return page;
    }

    // The primary page of what takes this chain's place.
    PageImage successor(ChainWriter& writer) const {
        PageImage image = writer.finish(primary_);
        PageHead head = image.head();
        head.self.version = long_ && kept_ > 0 ? kWasLongVersion : 0;
        image.set_head(head);
        return image;
    }

    void retire() const {
        Pager& pager = index_.pager();
        for (Overflow rest = seen_; rest.pages > kept_;) {
            pager.yield();
            const Block block = rest.block;
            pager.patch(rest.pop(pager, LockMode::Exclusive),
                        long_ ? patches_to_delete(pager) : patches_to_free());
            if (long_)
                ++effort_.pages_deleted;
            else
                pager.note_free(block);
        }
    }

private:
    Batch entries(const LockedPage& page) const {
        ++effort_.pages_written;
        return Leaf(index_.layout(), page).entries();
    }

    const Hashing& index_;
    Block primary_;
    Overflow seen_;
    std::uint32_t kept_;
    bool long_ = false;
    Effort& effort_;
};

// One step of a move: the entries on one side of the point go from one cell to its neighbour.
class Step {
public:
    Step(const Hashing& index, const Grid& grid)
        : index_(index), pager_(index.pager()), layout_(index.layout()) {
        const int axis = grid.moving_axis();
        const Move& move = grid.state().move;
        Ranks cell = grid.next_upper_cell();
        point_ = SplitPoint::boundary(axis, grid.interval(axis, cell[axis]).low);
        expands_ = move.expands();
        upward_ = expands_ || point_.value < move.from;
        taker_ = grid.block(cell);
        --cell[axis];
        giver_ = grid.block(cell);
        if (!upward_)
            std::swap(giver_, taker_);
    }

    Overflow given() const { return overflow_of(pager_, giver_); }

    void take(Effort& effort) {
        const BlockRun reserved = settle_reserved(pager_, layout_);
        const Overflow given = this->given();
        const Overflow unaffected = unaffected_end(given, effort);
        const Overflow held = expands_ ? Overflow() : overflow_of(pager_, taker_);

        ChainDrain giver(index_, giver_, given, unaffected.pages, effort);
        ChainDrain taker(index_, taker_, held, held.pages, effort);
        ChainWriter staying(pager_, layout_, reserved, unaffected);
        ChainWriter leaving(pager_, layout_, reserved, held);
        const auto deal = [&](Batch batch) {
            const std::size_t middle = batch.partition(0, batch.size(), point_);
            (upward_ ? staying : leaving).add(batch.rows(0, middle));
            (upward_ ? leaving : staying).add(batch.rows(middle, batch.size()));
        };
        giver.drain_overflow(deal);
        {
            const LockedPage giver_page = giver.drain_front(deal);
            const LockedPage taker_page =
                expands_ ? lock_unused(taker_, effort) : taker.drain_front(deal);
            commit(giver_page, giver.successor(staying), taker_page, taker.successor(leaving));
        }
        giver.retire();
        taker.retire();
    }

private:
    // The last pages of the giver, as far as none has an entry to give. They need no copy.
    Overflow unaffected_end(Overflow all, Effort& effort) {
        Overflow end = all;
        for_each_overflow_page(pager_, all, 0, LockMode::Share, [&](const LockedPage& page) {
            ++effort.pages_read;
            const Bounds bounds = Leaf(layout_, page).entries().rows().bounds();
            if (point_.side_of(bounds) != (upward_ ? Side::Left : Side::Right))
                end = Overflow::behind(page.head());
        });
        return end;
    }

    LockedPage lock_unused(Block block, Effort& effort) {
        ++effort.pages_written;
        LockedPage page = pager_.lock(block, LockMode::Exclusive);
        if (page.head().kind != PageKind::Unused)
            throw_corrupted(block, "is in use, but reserved for a new cell");
        return page;
    }

    void commit(const LockedPage& giver, PageImage giver_image, const LockedPage& taker,
                PageImage taker_image) {
        const LockedPage meta = pager_.lock(kMetaBlock, LockMode::Exclusive);
        Control control = read_control(layout_, meta);
        --control.grid.move.steps_left;
        set_epoch(giver_image, ++control.grid.epoch);
        set_epoch(taker_image, control.grid.epoch);
        pager_.write({{giver, giver_image},
                      {taker, taker_image},
                      {meta, control_image(layout_, meta, control), PageWrite::Extent::Part}});
    }

    const Hashing& index_;
    Pager& pager_;
    const Layout& layout_;
    SplitPoint point_;
    bool expands_;
    bool upward_;
    Block giver_;
    Block taker_;
};

}  // namespace

void take_step(const Hashing& index, const Grid& grid, Effort& effort) {
    Step(index, grid).take(effort);
}

std::uint32_t pages_in_step(const Hashing& index, const Grid& grid) {
    return Step(index, grid).given().pages;
}

void compact(const Hashing& index, Block primary, Effort& effort) {
    Pager& pager = index.pager();
    const BlockRun reserved = settle_reserved(pager, index.layout());
    ChainDrain chain(index, primary, overflow_of(pager, primary), 0, effort);
    ChainWriter writer(pager, index.layout(), reserved);
    const auto copy = [&](const Batch& batch) { writer.add(batch.rows()); };
    chain.drain_overflow(copy);
    {
        const LockedPage page = chain.drain_front(copy);
        PageImage image = chain.successor(writer);
        set_epoch(image, page.head().epoch);
        pager.write({{page, image}});
    }
    chain.retire();
}

}  // namespace omega
