// Finding the leaves that match a predicate.
//
// A cursor remembers what part of key space it has yet to search, and not which cells. It takes
// each piece of that space from one chain as it stood at one moment, so it does not matter how
// entries move between cells meanwhile. If a short chain vanishes under it, it searches that piece
// again, and passes over the TIDs that it has shown.
#include "core/error.h"
#include "core/hashing/hashing.h"

namespace omega {
namespace {

// The least place in `interval` at which an entry can meet the condition.
std::optional<Code> first_place(const Condition& condition, CodeInterval interval) {
    if (interval.low == 0 && (condition.null != Match::No || condition.apart != Match::No))
        return 0;
    const std::span<const CodeInterval> possible = condition.possible.overlapping(interval);
    if (possible.empty())
        return std::nullopt;
    return std::max(possible.front().low, interval.low);
}

// What a cursor has shown of a piece that it may have to search again. Pieces are named by their
// depth on the cursor's stack; those cut from one lie at that depth or above.
class ShownTids {
public:
    void clear() {
        tids_.clear();
        repeats_ = 0;
    }
    void add(const Leaf& leaf, const Mask& slots) {
        slots.for_each([&](int slot) { tids_.push_back(leaf.tid(slot)); });
    }

    void begin_again(std::size_t depth) {
        if (repeats_ == 0)
            repeated_depth_ = depth;
        std::ranges::sort(tids_);
        repeats_ = tids_.size();
    }
    void begin_piece(std::size_t depth) {
        if (depth < repeated_depth_)
            repeats_ = 0;
        tids_.resize(repeats_);
    }

    void drop_repeats(const Leaf& leaf, Mask& slots) const {
        const std::span<const Tid> repeats(tids_.data(), repeats_);
        if (!repeats.empty())
            slots.keep_if(
                [&](int slot) { return !std::ranges::binary_search(repeats, leaf.tid(slot)); });
    }

private:
    Vector<Tid> tids_;
    std::size_t repeats_ = 0;  // the first so many, in order, come from attempts that failed
    std::size_t repeated_depth_ = 0;
};

class HashingCursor final : public Cursor {
public:
    explicit HashingCursor(const Hashing& index) : index_(index) {}

    void start(const Predicate& predicate, Visit /*part*/) override {
        predicate_ = &predicate;
        overflow_ = {};
        shown_.clear();
        unsearched_.clear();
        if (!predicate.contradictory())
            unsearched_.emplace_back(index_.layout().dimensions, kAllCodes);
    }

    bool next(LeafVisitor& visitor) override {
        while (const LockedPage page = next_page()) {
            const Leaf leaf(index_.layout(), page);
            Selection selection = filter(leaf, *predicate_);
            keep_to_piece(leaf, selection.possible);
            shown_.drop_repeats(leaf, selection.possible);
            selection.sure &= selection.possible;
            if (selection.possible.any()) {
                if (!long_chain_ && !overflow_.done())
                    shown_.add(leaf, selection.possible);
                visitor.visit(leaf, selection);
                return true;
            }
        }
        return false;
    }

    // A Visit has no room for a region, and a set of cells does not stay a part.
    std::size_t divide(const Predicate& /*predicate*/, std::span<Visit> parts) override {
        parts.front() = {};
        return 1;
    }

private:
    LockedPage next_page() {
        if (!overflow_.done()) {
            if (LockedPage page = overflow_.next(index_.pager()))
                return page;
            if (long_chain_)
                throw Error(Error::Kind::PageReused,
                            "An overflow page of block %u was reused while linked.", primary_);
            shown_.begin_again(unsearched_.size());
            unsearched_.push_back(piece_);
        }
        while (!unsearched_.empty()) {
            shown_.begin_piece(unsearched_.size() - 1);
            piece_ = unsearched_.back();
            unsearched_.pop_back();
            if (const auto corner = first_corner())
                return enter_chain(*corner);
        }
        return {};
    }

    LockedPage enter_chain(std::span<const Code> corner) {
        index_.pager().yield();
        LockedCell locked = index_.lock_cell(corner, LockMode::Share);
        cut_piece(locked.grid.region(locked.cell));
        overflow_ = OverflowReader(locked.page.head());
        primary_ = locked.page.block();
        long_chain_ = is_long(index_.layout(), locked.page.head());
        return std::move(locked.page);
    }

    // No match in the piece lies below this on any axis.
    std::optional<std::array<Code, kMaxDimensions>> first_corner() const {
        std::array<Code, kMaxDimensions> corner;
        for (std::size_t axis = 0; axis < piece_.size(); ++axis)
            corner[axis] = piece_[axis].low;
        for (const Condition& condition : predicate_->conditions()) {
            const std::optional<Code> place = first_place(condition, piece_[condition.dimension]);
            if (!place)
                return std::nullopt;
            corner[condition.dimension] = *place;
        }
        return corner;
    }

    // Leaves for later what lies above the cell that holds the piece's first corner.
    void cut_piece(const Region& cell) {
        partial_ = 0;
        for (int axis = index_.layout().dimensions - 1; axis >= 0; --axis) {
            if (cell[axis].high < piece_[axis].high) {
                unsearched_.emplace_back(piece_)[axis].low = cell[axis].high + 1;
                piece_[axis].high = cell[axis].high;
            }
            if (!piece_[axis].contains(cell[axis]))
                partial_ |= dimension_bit(axis);
        }
    }

    void keep_to_piece(const Leaf& leaf, Mask& slots) const {
        for (DimensionMask axes = partial_; axes != 0; axes &= axes - 1) {
            const int axis = std::countr_zero(axes);
            const LeafColumn column = leaf.column(axis);
            slots.keep_if(
                [&](int slot) { return piece_[axis].contains(column.code_or_zero(slot)); });
        }
    }

    const Hashing& index_;
    const Predicate* predicate_ = nullptr;
    SmallVector<Region, 4> unsearched_;
    Region piece_;               // what is being taken from the current chain
    DimensionMask partial_ = 0;  // the axes on which that chain reaches out of the piece
    Block primary_ = kNoBlock;
    OverflowReader overflow_;
    bool long_chain_ = false;
    ShownTids shown_;
};

}  // namespace

std::unique_ptr<Cursor> Hashing::open_cursor() {
    return std::make_unique<HashingCursor>(*this);
}

}  // namespace omega
