// The buddy tree (Seeger and Kriegel), with the packing of BUDDY+.
//
// Regions are the minimal bounding boxes of the entries inside recursive halvings of the space, so
// empty space is never partitioned. A full page takes the halving that leaves the smallest boxes. A
// directory page splits into parts of at least two entries, and leaves under half full are packed.
//
// A box's size is the sum of its sides, each as a share of the data, since attributes have no
// common unit, and times its weight. The halvings themselves are of the codes, and owe nothing to
// the scale.
#include "core/policy/halving.h"
#include "core/policy/policies.h"

namespace omega {
namespace {

// Boxes are measured on no more entries than this.
constexpr std::size_t kMeasuredEntries = 192;

double size_of(const Bounds& box, const SplitRequest& request) {
    constexpr double kAbsentSide = 0.5;
    double size = 0;
    for (int d = 0; d < box.dimensions(); ++d) {
        const double weight = request.weights.of[d];
        size += weight * request.scale.share(d, box.codes[d], request.space.codes[d]);
        size += box.has_absent(d) && !box.codes[d].empty() ? weight * kAbsentSide : 0;
    }
    return size;
}

// Each box counts once for each entry in it, or cutting off a lone outlier would always win.
double size_after(SplitPoint split, const Rows& rows, const SplitRequest& request) {
    std::array<Bounds, 2> boxes{Bounds(request.space.dimensions()),
                                Bounds(request.space.dimensions())};
    std::array<double, 2> entries{};
    for (std::size_t row = 0; row < rows.size(); ++row) {
        const Entry entry = rows.entry(row);
        const int side = split.goes_right(entry) ? 1 : 0;
        boxes[side].include(entry);
        ++entries[side];
    }
    return entries[0] * size_of(boxes[0], request) + entries[1] * size_of(boxes[1], request);
}

// A bulk load packs as it goes: while one half holds most of the rows, that half is halved again,
// and the sparse parts share a side. Otherwise skewed codes would make the trie a long chain, and
// the directory, whose pages hold whole subtrees of it, as high as the chain is long.
SplitPoint packed(SplitPoint halving, const Rows& sample) {
    constexpr std::ptrdiff_t kSparse = 4;  // under one part in so many
    Vector<Code> codes = sample.present_codes(halving.dimension);
    if (halving.value == 0 || codes.size() < 2)
        return halving;
    const auto low = codes.begin() + std::ssize(codes) / kSparse;
    const auto high = codes.end() - 1 - std::ssize(codes) / kSparse;
    std::nth_element(codes.begin(), high, codes.end());
    std::nth_element(codes.begin(), low, high);
    return *low < *high ? SplitPoint::boundary(halving.dimension, roundest_boundary(*low, *high))
                        : halving;
}

class BuddyPolicy final : public Policy {
public:
    Method method() const override { return Method::Buddy; }
    bool uses_scale() const override { return true; }

    std::optional<SplitPoint> split_leaf(const SplitRequest& request,
                                         const Options& /*options*/) const override {
        const Batch sample = request.rows.sample(kMeasuredEntries);
        std::optional<SplitPoint> best;
        double least = 0;
        for (const int dimension : request.queue()) {
            std::optional<SplitPoint> split = halve(request.rows, dimension);
            if (!split)
                continue;
            if (!request.growing)
                split = packed(*split, sample.rows());
            if (const double size = size_after(*split, sample.rows(), request);
                !best || size < least) {
                best = split;
                least = size;
            }
        }
        return best;
    }

    DirectorySplit split_directory(const Trie& trie, const Weights& weights) const override {
        return cleanest_split(trie, std::min(2, trie.size() / 2), weights);
    }
    bool packs(double fill, bool clear) const override { return fill < (clear ? 0.5 : 0.4); }
};

}  // namespace

const Policy& buddy_policy() {
    static const BuddyPolicy policy;
    return policy;
}

}  // namespace omega
