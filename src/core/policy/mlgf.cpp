// The multilevel grid file (Whang and Krishnamurthy).
//
// Each attribute is hashed, keeping its order, and a region is a prefix of each hash. A full region
// splits by appending a bit to one prefix, the attributes taking turns. Empty regions have no
// entry. A directory page splits only where no entry straddles the cut, and only buddies merge.
//
// The hash is the code's cell in a quantile scale that the bulk load samples, followed by the code.
#include "core/policy/halving.h"
#include "core/policy/policies.h"

namespace omega {
namespace {

class MlgfPolicy final : public Policy {
public:
    Method method() const override { return Method::Mlgf; }
    bool uses_scale() const override { return true; }

    std::optional<SplitPoint> split_leaf(const SplitRequest& request,
                                         const Options& /*options*/) const override {
        for (const int dimension : request.queue()) {
            const std::optional<SplitPoint> by_code = halve(request.rows, dimension);
            if (!by_code)
                continue;
            const CodeInterval codes = request.rows.interval(dimension);
            const std::size_t low = request.scale.cell(dimension, codes.low);
            const std::size_t high = request.scale.cell(dimension, codes.high);
            if (by_code->value == 0 || low == high)
                return by_code;
            const std::size_t first_right = roundest_boundary(low, high);
            return SplitPoint::boundary(dimension,
                                        request.scale.points(dimension)[first_right - 1]);
        }
        return std::nullopt;
    }

    DirectorySplit split_directory(const Trie& trie, const Weights& weights) const override {
        return cleanest_split(trie, 1, weights);
    }
    bool packs(double /*fill*/, bool /*clear*/) const override { return false; }
};

}  // namespace

const Policy& mlgf_policy() {
    static const MlgfPolicy policy;
    return policy;
}

}  // namespace omega
