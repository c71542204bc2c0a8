#include "core/hashing/first_grid.h"

namespace omega {
namespace {

using Counts = SmallVector<std::size_t, 8>;

// At most `slices` - 1 points that cut sorted codes evenly. A code that outweighs a slice gets one
// to itself, and the other codes share the rest.
Vector<Code> quantiles(std::span<const Code> codes, std::size_t slices) {
    Vector<Code> points;
    for (; slices > 1 && !codes.empty(); --slices) {
        const std::size_t share = codes.size() / slices;
        const auto [first, last] = std::equal_range(codes.begin(), codes.end(), codes[share]);
        const std::size_t before = first - codes.begin();
        const std::size_t after = last - codes.begin();
        const bool cut_before =
            before > 0 && (after == codes.size() || share - before <= after - share);
        codes = codes.subspan(cut_before ? before : after);
        if (!codes.empty())
            points.push_back(codes.front());
    }
    return points;
}

class GridPlanner {
public:
    GridPlanner(const Hashing& index, Batch sample)
        : index_(index), dimensions_(sample.dimensions()), sample_(std::move(sample)) {
        // From here on a row of the sample is no entry, but the same quantile of every axis.
        for (int axis = 0; axis < dimensions_; ++axis) {
            index.pager().yield();
            const std::span<Code> codes(sample_.column(axis), sample_.size());
            std::ranges::sort(codes);
            distinct_.push_back(1);
            for (std::size_t row = 1; row < codes.size(); ++row)
                distinct_.back() += codes[row] != codes[row - 1] ? 1 : 0;
        }
    }

    // Adds slices to one axis after another, until there are enough cells.
    Counts slices_for(double cells) const {
        Counts counts(dimensions_, 1);
        double product = 1;
        for (std::size_t total = dimensions_; total < kMaxSlices && product < cells; ++total) {
            std::optional<int> next;
            for (int axis = 0; axis < dimensions_; ++axis) {
                if (counts[axis] < distinct_[axis] && (!next || counts[axis] < counts[*next]))
                    next = axis;
            }
            if (!next)
                break;
            product += product / static_cast<double>(counts[*next]++);
        }
        return counts;
    }

    // The mean over some made-up cells, whose codes span one slice of each axis.
    double entry_size(const Counts& counts) const {
        constexpr std::size_t kCells = 16;
        constexpr std::size_t kRows = 64;
        double sum = 0;
        for (std::size_t cell = 0; cell < kCells; ++cell) {
            Batch rows = sample_.rows().sample(kRows);
            for (int axis = 0; axis < dimensions_; ++axis) {
                const std::size_t span = sample_.size() / counts[axis];
                const std::size_t first = (sample_.size() - span) * (2 * cell + 1) / (2 * kCells);
                for (std::size_t row = 0; row < rows.size(); ++row) {
                    // An absent code sorts as zero, and must not widen the cell.
                    const Code code = sample_.column(axis)[first + row * span / rows.size()];
                    rows.column(axis)[row] =
                        code != 0 ? code : sample_.column(axis)[first + span - 1];
                }
            }
            sum += 1.0 / Spread(rows.rows()).pack(index_.layout(), 0).capacity;
        }
        return sum / kCells;
    }

    // The slices are born axis by axis, so the cells lie in the order of their ranks.
    void add_slices(const Counts& counts, FirstGrid& grid) const {
        grid.primaries = {kMetaBlock + 1, 1};
        for (int axis = 0; axis < dimensions_; ++axis)
            grid.slices.push_back({0, grid.primaries.first, static_cast<std::uint32_t>(axis)});
        for (int axis = 0; axis < dimensions_; ++axis) {
            const Block cells_in_slice = grid.primaries.count;
            for (const Code point : quantiles(sample_.rows().codes(axis), counts[axis])) {
                grid.slices.push_back({point, grid.primaries.first + grid.primaries.count,
                                       static_cast<std::uint32_t>(axis)});
                grid.primaries.count += cells_in_slice;
            }
        }
    }

private:
    const Hashing& index_;
    int dimensions_;
    Batch sample_;
    Counts distinct_;
};

}  // namespace

FirstGrid plan_grid(const Hashing& index, Batch sample, std::uint64_t entries) {
    const GridPlanner planner(index, std::move(sample));
    FirstGrid grid;
    // Narrower cells pack better, and so fewer are needed. A second round comes close enough.
    Counts counts(index.layout().dimensions, 1);
    for (int round = 0; round < 2; ++round) {
        grid.entry_size = planner.entry_size(counts);
        counts = planner.slices_for(static_cast<double>(entries) * grid.entry_size /
                                    index.target_fill());
    }
    planner.add_slices(counts, grid);
    return grid;
}

}  // namespace omega
