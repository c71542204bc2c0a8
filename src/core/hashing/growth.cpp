// The paper's rule: the file expands as its utilisation demands, one axis after another, and
// inserts that do not expand it move a partition point towards its quantile, a pair of chains at a
// time.
//
// Here a point moves to the median of the two slices that it parts. When all points rest, all
// slices hold the same, so the points are the quantiles. Nothing is counted: slices are measured by
// reading some of their pages. Inserts earn the credit that all this spends, which bounds its cost
// on data that no grid suits.
#include "core/hashing/growth.h"

#include <random>

#include "core/hashing/rewrite.h"

namespace omega {
namespace {

// One insert in so many stands for the others, or more of them where pages are small.
constexpr int kMaxStride = 32;
constexpr int kMaxStepsPerInsert = 4;

// Credit is counted in pages written. A deleted page may lie idle until VACUUM, so deleting one
// costs as much as filling one earns. That keeps the deleted pages from far outnumbering the filled
// ones.
constexpr double kCreditPerPageFilled = 128;
constexpr double kPriceOfRead = 0.1;
constexpr double kPriceOfDeletedPage = 128;
constexpr double kPriceOfSample = 8;
constexpr double kSlicesSortedPerCredit = 256;

constexpr std::uint32_t kMaxCellsSurveyed = 64;
constexpr std::uint32_t kMaxPagesSampledPerChain = 4;
constexpr std::size_t kCodesSampledPerSlice = 1024;

// Loads, as multiples of the target fill.
constexpr double kCrowdedCell = 1.1;     // its slices are looked at first
constexpr double kFullSlice = 1.05;      // it may be halved
constexpr double kLightestHalf = 0.2;    // or else the cut is not worth a run of pages
constexpr double kLightestGiver = 0.85;  // a lighter slice needs no relief
constexpr double kLeastGain = 0.08;      // neighbours may differ by this much

std::uint64_t scramble(Tid tid) {
    constexpr std::uint64_t kGolden = 0x9E37'79B9'7F4A'7C15;
    const std::uint64_t spread = tid * kGolden;
    return (spread ^ spread >> 32) * kGolden >> 16;
}

// Codes on one axis, each with the load that it stands for. Loads are in pages for each cell.
class CodeSample {
public:
    struct Cut {
        Code point;
        double below;
        double above;

        double imbalance() const { return std::abs(above - below); }
    };

    void add(Code code, double load) { codes_.emplace_back(code, load); }

    Cut cut_at(Code point) const {
        Cut cut{point, 0, 0};
        for (const auto& [code, load] : codes_)
            (code < point ? cut.below : cut.above) += load;
        return cut;
    }

    // The most even cut that has a code on either side.
    std::optional<Cut> median() {
        std::ranges::sort(codes_, {}, &Weighted::first);
        std::optional<Cut> best;
        Cut cut = cut_at(0);
        for (std::size_t i = 1; i < codes_.size(); ++i) {
            const auto [before, load] = codes_[i - 1];
            cut = {codes_[i].first, cut.below + load, cut.above - load};
            if (before < cut.point && (!best || cut.imbalance() < best->imbalance()))
                best = cut;
        }
        return best;
    }

private:
    using Weighted = std::pair<Code, double>;
    Vector<Weighted> codes_;
};

// Looks at a grid at rest, and may begin a move.
class Surveyor {
public:
    Surveyor(const Hashing& index, const Grid& grid, std::uint64_t seed, Effort& effort)
        : index_(index), grid_(grid), random_(seed), phase_(random_()), effort_(effort) {}

    // What the survey cost, besides its reads.
    double expense() const { return expense_; }

    // Halves one of the cell's slices, on the axis that has the fewest if it can.
    bool expand(const Ranks& cell) {
        if (grid_.state().slices == kMaxSlices)
            return false;
        SmallVector<std::pair<std::uint32_t, int>, 8> axes;
        for (int axis = 0; axis < grid_.dimensions(); ++axis)
            axes.emplace_back(grid_.slices(axis), axis);
        std::ranges::sort(axes);
        for (const auto& [slices, axis] : axes) {
            // The axis keeps its turn, for a fuller slice.
            if (load(axis, cell[axis]) < kFullSlice * index_.target_fill())
                return false;
            if (halve(axis, cell[axis]))
                return true;
        }
        return false;
    }

    // Tries one point: next to the cell if there is one, or else anywhere.
    bool reorganise(const Ranks* cell) {
        const int axis = static_cast<int>(random_() % grid_.dimensions());
        const std::uint32_t slices = grid_.slices(axis);
        if (slices == 1)
            return false;
        const std::uint32_t rank =
            cell != nullptr ? (*cell)[axis] + random_() % 2 : 1 + random_() % (slices - 1);
        return even_out(axis, std::clamp<std::uint32_t>(rank, 1, slices - 1));
    }

private:
    bool halve(int axis, std::uint32_t rank) {
        CodeSample codes;
        sample(axis, rank, codes);
        const std::optional<CodeSample::Cut> cut = codes.median();
        if (!cut || std::min(cut->below, cut->above) < kLightestHalf * index_.target_fill())
            return false;
        begin_expansion(index_.pager(), index_.layout(), grid_, axis, cut->point);
        return true;
    }

    bool even_out(int axis, std::uint32_t rank) {
        const double below = load(axis, rank - 1);
        const double above = load(axis, rank);
        const double heavier = std::max(below, above);
        const double least_gain = kLeastGain * std::max(heavier, index_.target_fill());
        if (heavier < kLightestGiver * index_.target_fill() || std::abs(above - below) < least_gain)
            return false;
        CodeSample codes;
        sample(axis, rank - 1, codes);
        sample(axis, rank, codes);
        const std::optional<CodeSample::Cut> cut = codes.median();
        const double now = codes.cut_at(grid_.interval(axis, rank).low).imbalance();
        if (!cut || now - cut->imbalance() < least_gain / 2)
            return false;
        begin_reorganisation(index_.pager(), index_.layout(), grid_, axis, rank, cut->point);
        return true;
    }

    std::uint32_t cells_surveyed(int axis) const {
        return std::min(grid_.cells_in_slice(axis), kMaxCellsSurveyed);
    }

    // Neighbouring slices are read at the same places, so that their errors cancel.
    template <typename Visitor>
    void for_each_surveyed(int axis, std::uint32_t rank, Visitor visit) {
        // A prime above any count of cells, so that its multiples hit no cell twice.
        constexpr std::uint64_t kHop = 4'294'967'311;
        for (std::uint32_t i = 0; i < cells_surveyed(axis); ++i) {
            index_.pager().yield();
            ++effort_.pages_read;
            const auto index =
                static_cast<std::uint32_t>((phase_ + i * kHop) % grid_.cells_in_slice(axis));
            const Block block = grid_.block(grid_.cell_in_slice(axis, rank, index));
            visit(lock_primary(index_.pager(), block, LockMode::Share));
        }
    }

    double load(int axis, std::uint32_t rank) {
        double sum = 0;
        for_each_surveyed(axis, rank, [&](LockedPage page) { sum += load_of(page.head()); });
        return sum / cells_surveyed(axis);
    }

    void sample(int axis, std::uint32_t rank, CodeSample& codes) {
        expense_ += kPriceOfSample / 2;
        const CodeInterval slice = grid_.interval(axis, rank);
        const double cells = cells_surveyed(axis);
        const auto sample_page = [&](const LockedPage& page, double weight) {
            const Leaf leaf(index_.layout(), page);
            const LeafColumn column = leaf.column(axis);
            const int picks =
                std::min<int>(leaf.count(), kCodesSampledPerSlice / cells_surveyed(axis));
            for (int i = 0; i < picks; ++i) {
                const int slot = (2 * i + 1) * leaf.count() / (2 * picks);
                // A damaged page must not lead to a point out of order.
                const Code code = std::clamp(column.code_or_zero(slot), slice.low, slice.high);
                codes.add(code, weight * leaf.fill() / picks / cells);
            }
        };
        for_each_surveyed(axis, rank, [&](LockedPage primary) {
            sample_page(primary, 1);
            const Overflow rest = Overflow::behind(primary.head());
            primary.release();
            const std::uint32_t read = std::min(rest.pages, kMaxPagesSampledPerChain);
            effort_.pages_read += read;
            for_each_overflow_page(index_.pager(), rest, rest.pages - read, LockMode::Share,
                                   [&](const LockedPage& page) {
                                       sample_page(page, static_cast<double>(rest.pages) / read);
                                   });
        });
    }

    const Hashing& index_;
    const Grid& grid_;
    std::minstd_rand random_;
    std::uint64_t phase_;
    Effort& effort_;
    double expense_ = 0;
};

double price_of(const Effort& effort) {
    return static_cast<double>(effort.pages_written) +
           kPriceOfRead * static_cast<double>(effort.pages_read) +
           kPriceOfDeletedPage * static_cast<double>(effort.pages_deleted);
}

// Returns what the decision cost, besides its reads.
double consider_move(const Hashing& index, const Grid& grid, const Gauges& gauges,
                     const Entry& entry, bool crowded, Effort& effort) {
    Surveyor surveyor(index, grid, scramble(entry.tid) / kMaxStride, effort);
    const Ranks cell = grid.locate(entry.codes);
    const bool overfull = gauges.entries * gauges.entry_size > index.target_fill() * grid.cells();
    const bool begun = (crowded && overfull && surveyor.expand(cell)) ||
                       surveyor.reorganise(crowded ? &cell : nullptr);
    return surveyor.expense() + (begun ? grid.state().slices / kSlicesSortedPerCredit : 0);
}

// Accounts for `count` inserts into pages of this capacity.
void record_inserts(Gauges& gauges, int count, int capacity) {
    if (!std::isfinite(gauges.entries + gauges.entry_size + gauges.credit))
        gauges = {};
    constexpr double kMemory = 64;  // how many samples the size of an entry is averaged over
    gauges.entries += count;
    gauges.entry_size +=
        (1.0 / capacity - gauges.entry_size) / std::clamp(gauges.entries / count, 1.0, kMemory);
    gauges.credit += kCreditPerPageFilled * count / capacity;
}

void spend(const Hashing& index, double price) {
    adjust_gauges(index.pager(), index.layout(), [&](Gauges& stored) { stored.credit -= price; });
}

// A step through a long chain may outlast a statement's timeout, and leave its copies behind. It is
// paid for in advance, or every insert would try it again. Returns the amount.
double pay_deposit(const Hashing& index, const Grid& grid) {
    const std::uint32_t pages = pages_in_step(index, grid);
    if (pages <= index.layout().short_chain_limit)
        return 0;
    const double deposit = price_of({.pages_deleted = pages});
    spend(index, deposit);
    return deposit;
}

}  // namespace

void tend_grid(const Hashing& index, const Entry& entry, const PageHead& primary) {
    const int stride = std::clamp(primary.capacity / 8, 1, kMaxStride);
    if (scramble(entry.tid) % stride != 0)
        return;
    Gauges gauges;
    adjust_gauges(index.pager(), index.layout(), [&](Gauges& stored) {
        record_inserts(stored, stride, primary.capacity);
        gauges = stored;
    });
    if (gauges.credit <= 0)
        return;
    const GridLock lock(index.host(), GridLock::Wait::No);
    if (!lock)
        return;

    Effort effort;
    double expense = 0;
    if (const Grid grid = index.current_grid(); grid.state().move.steps_left == 0) {
        const bool crowded = load_of(primary) >= kCrowdedCell * index.target_fill();
        expense = consider_move(index, grid, gauges, entry, crowded, effort);
    }
    for (int steps = 0; steps < kMaxStepsPerInsert && price_of(effort) < gauges.credit; ++steps) {
        const Grid grid = index.current_grid();
        if (grid.state().move.steps_left == 0)
            break;
        index.pager().yield();
        expense -= pay_deposit(index, grid);
        take_step(index, grid, effort);
    }
    spend(index, expense + price_of(effort));
}

}  // namespace omega
