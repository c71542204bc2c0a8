// A cell's pages: its primary page, which takes the inserts, and overflow pages behind it.
//
// An overflow page never gains an entry, and its link never changes. So a primary page, read at one
// moment, leads to just the entries that the cell had then, whatever happens to the cell later.
#pragma once

#include "core/hashing/control.h"
#include "core/page/leaf_writer.h"

namespace omega {

// The overflow pages behind some page.
struct Overflow {
    Block block = kNoBlock;
    std::uint32_t stamp = 0;
    std::uint32_t pages = 0;

    static Overflow behind(const PageHead& head) {
        return {head.right, head.right_stamp, head.chained};
    }
    static Overflow from(const PageHead& head) {
        return {head.self.block, head.self.stamp, head.chained + 1};
    }
    void attach_to(PageHead& head) const {
        head.right = block;
        head.right_stamp = stamp;
        head.chained = pages;
    }
    bool operator==(const Overflow&) const = default;

    // Locks the first page, and leaves this standing for the others. The first needs the grid's
    // lock; the second gives nothing if the page has been reused.
    LockedPage pop(Pager& pager, LockMode mode);
    LockedPage try_pop(Pager& pager, LockMode mode);
};

LockedPage lock_primary(Pager& pager, Block block, LockMode mode);

// The pages that leave a short chain are reused at once, for a search can remember what it has
// found there and begin again. Those that leave a long one wait until no search can reach them. A
// chain counts as long while it keeps any page from when it was, which its version records.
inline constexpr std::uint32_t kWasLongVersion = 1;

inline bool is_long(const Layout& layout, const PageHead& primary) {
    return primary.chained > layout.short_chain_limit || primary.self.version == kWasLongVersion;
}

// Reads overflow pages without the grid's lock.
class OverflowReader {
public:
    OverflowReader() = default;
    explicit OverflowReader(const PageHead& primary)
        : primary_(primary.self.block), all_(Overflow::behind(primary)), rest_(all_) {}

    bool done() const { return rest_.pages == 0; }
    // Gives nothing, and is then done, if the chain has been rewritten and the page reused. No lock
    // may be held.
    LockedPage next(Pager& pager);

private:
    Block primary_ = kNoBlock;
    Overflow all_;
    Overflow rest_;
};

// Calls visit(page) for a locked primary page, which it releases, and for the pages behind it. If
// the chain is rewritten meanwhile, it may leave some out.
template <typename Visitor>
void skim_chain(Pager& pager, LockedPage primary, Visitor visit) {
    OverflowReader reader(primary.head());
    visit(primary);
    primary.release();
    while (!reader.done()) {
        if (const LockedPage page = reader.next(pager))
            visit(page);
    }
}

// Calls visit(page) for the first pages of `rest`, until only `leave` are left. Needs the
// grid's lock, and no page's.
template <typename Visitor>
void for_each_overflow_page(Pager& pager, Overflow rest, std::uint32_t leave, LockMode mode,
                            Visitor visit) {
    while (rest.pages > leave) {
        pager.yield();
        visit(rest.pop(pager, mode));
    }
}

// Calls visit(page) for each page of a chain, from the primary page on. Needs the same.
template <typename Visitor>
void for_each_page(Pager& pager, Block primary, LockMode mode, Visitor visit) {
    pager.yield();
    LockedPage page = lock_primary(pager, primary, mode);
    const Overflow rest = Overflow::behind(page.head());
    visit(page);
    page.release();
    for_each_overflow_page(pager, rest, 0, mode, visit);
}

// Calls visit(cell) for each cell that has a chain.
template <typename Visitor>
void for_each_chain(const Grid& grid, Visitor visit) {
    for (std::uint32_t index = 0; index < grid.cells(); ++index) {
        if (const Ranks cell = grid.cell(index); grid.exists(cell))
            visit(cell);
    }
}

// Packs entries into a new chain. Nothing leads to its overflow pages until the caller writes the
// primary page.
class ChainWriter {
public:
    // The chain ends in the pages of `kept`.
    ChainWriter(Pager& pager, const Layout& layout, BlockRun reserved, Overflow kept = {})
        : pager_(pager),
          layout_(layout),
          reserved_(reserved),
          overflow_(kept),
          pending_(layout.dimensions) {}

    void add(const Rows& rows);
    // Writes the last overflow pages, and returns the primary page without its epoch.
    PageImage finish(Block primary);

private:
    // Writes the last entries to an overflow page, if not all fit one page. Otherwise returns a
    // packing for them.
    std::optional<Packing> shed();

    Pager& pager_;
    const Layout& layout_;
    BlockRun reserved_;
    Overflow overflow_;
    Batch pending_;
};

}  // namespace omega
