#include "papers/kd_tree.h"

#include "core/tree/tree.h"

namespace omega::test {
namespace {

Code mean(Vector<Code> codes) {
    return static_cast<Code>(std::accumulate(codes.begin(), codes.end(), 0.0L) / codes.size());
}

Code median(Vector<Code> codes) {
    const auto middle = codes.begin() + std::ssize(codes) / 2;
    std::nth_element(codes.begin(), middle, codes.end());
    return *middle;
}

template <Code (*Centre)(Vector<Code>)>
class KdPolicy final : public Policy {
public:
    Method method() const override { return Method::Omega; }
    bool uses_scale() const override { return false; }

    std::optional<SplitPoint> split_leaf(const SplitRequest& request,
                                         const Options& /*options*/) const override {
        for (const int dimension : request.queue()) {
            if (const CodeInterval codes = request.rows.interval(dimension); codes.extent() > 0) {
                const Code last_left =
                    std::min(Centre(request.rows.present_codes(dimension)), codes.high - 1);
                return SplitPoint::boundary(dimension, last_left + 1);
            }
        }
        return std::nullopt;
    }

    DirectorySplit split_directory(const Trie& trie, const Weights& weights) const override {
        return cleanest_split(trie, 1, weights);
    }
    bool packs(double /*fill*/, bool /*clear*/) const override { return false; }
};

template <Code (*Centre)(Vector<Code>)>
std::unique_ptr<Structure> open(Pager& pager, const Layout& layout, const Options& options) {
    static const KdPolicy<Centre> policy;
    return std::make_unique<Tree>(pager, layout, policy, options);
}

}  // namespace

constinit const Variant kKdByMean{"KdByMean", open<mean>};
constinit const Variant kKdByMedian{"KdByMedian", open<median>};

}  // namespace omega::test
