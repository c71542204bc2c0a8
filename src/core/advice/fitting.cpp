#include "core/advice/fitting.h"

#include <cmath>

namespace omega::advice {
namespace {

constexpr std::array<float, 11> kWeightSteps = {0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32};
// Few tables have more splits to give, and each further key makes the search longer.
constexpr std::size_t kMostWeighted = 12;
// An attribute that adds a tenth to the index must save the queries a hundredth of their time.
constexpr double kPriceOfSize = 0.1;
// An expression serves one spelling of a query, where its columns would serve all.
constexpr double kPriceOfDerived = 0.04;

class Fitting {
public:
    Fitting(Judge& judge, const PerProbe& weights, const Test* predicate)
        : judge_(judge), workload_(judge.workload()), weights_(weights) {
        design_.predicate = predicate;
        for (std::size_t i = 0; i < weights.size(); ++i) {
            if (weights[i] > 0)
                take_attributes(judge.probes()[i], weights[i]);
        }
        for_each_attribute(design_.included, [&](int each) {
            if (workload_.attributes[each].must_be_key)
                design_.keys.set(each);
        });
        design_.included &= ~design_.keys;
        choose_first_weights();
        best_ = badness(design_);
    }

    const Design& design() const { return design_; }

    // Moves one weight at a time, first by long steps and then by short ones.
    void search_weights() {
        for (const int step : {3, 2, 2, 1, 1}) {
            for (const int key : weighted_) {
                if (!try_step(key, step))
                    try_step(key, -step);
            }
        }
    }

    // The dearest go first, so that a cheap attribute is kept in the place of a dear one.
    void drop_what_does_not_pay() {
        for (const int attribute : stored_by(
                 [](const Attribute& each) { return std::pair(!each.is_derived, -each.bytes); })) {
            if (const double without = badness_without(attribute); without <= best_) {
                design_.drop(attribute);
                best_ = without;
            }
        }
        while (design_.dimensions(workload_) > kMaxDimensions)
            design_.drop(least_missed());
    }

private:
    void take_attributes(const Probe& probe, double weight) {
        const Scan& scan = *probe.scan;
        const auto take_key = [&](int attribute, double use) {
            if (!workload_.attributes[attribute].can_be_key)
                return;
            design_.keys.set(attribute);
            uses_[attribute] += use;
        };
        for (std::size_t i = 0; i < scan.tests.size(); ++i) {
            if (design_.is_predicate(scan.tests[i]))
                continue;
            take_key(scan.tests[i].attribute, weight * (1 - probe.cuts[i].share));
            design_.included |= scan.tests[i].inputs;
        }
        for (const SortKey key : scan.order)
            take_key(key.attribute, weight / 2);
        design_.included |= scan.filtered | scan.returned;
        // What is grouped by today is filtered on tomorrow, and a key without weight costs little.
        for_each_attribute(scan.filtered | scan.returned, [&](int attribute) {
            if (workload_.attributes[attribute].is_category)
                take_key(attribute, 0);
        });
    }

    void choose_first_weights() {
        for_each_attribute(design_.keys, [&](int key) {
            if (uses_[key] > 0 && workload_.attributes[key].takes_splits)
                weighted_.push_back(key);
        });
        std::ranges::sort(weighted_, {}, [&](int key) { return std::pair(-uses_[key], key); });
        weighted_.resize(std::min(weighted_.size(), kMostWeighted));
        for (const int key : weighted_)
            design_.weights[key] = *std::ranges::lower_bound(
                kWeightSteps, 8 * (uses_[key] / uses_[weighted_.front()]));
    }

    bool try_step(int key, int step) {
        // Less than this is the noise of the sample.
        constexpr double kLeastGain = 0.003;
        const auto from =
            std::ranges::find(kWeightSteps, design_.weights[key]) - kWeightSteps.begin();
        const auto to = std::clamp<std::ptrdiff_t>(from + step, 0, std::ssize(kWeightSteps) - 1);
        if (to == from)
            return false;
        Design other = design_;
        other.weights[key] = kWeightSteps[to];
        const double result = badness(other);
        if (result > best_ - kLeastGain)
            return false;
        design_ = other;
        best_ = result;
        return true;
    }

    template <typename Rank>
    Vector<int> stored_by(Rank rank) const {
        Vector<int> attributes;
        for_each_attribute(design_.stored(), [&](int each) { attributes.push_back(each); });
        std::ranges::sort(attributes, {}, [&](int each) {
            return std::pair(rank(workload_.attributes[each]), each);
        });
        return attributes;
    }

    // The weighted keys are not tried, as each would take a new tree, unless nothing else is left.
    int least_missed() {
        std::pair least(HUGE_VAL, 0);
        for_each_attribute(design_.stored(), [&](int attribute) {
            const double weight = design_.weights[attribute];
            constexpr double kAboveAnyBadness = 1000;
            least = std::min(
                least,
                {weight > 0 ? kAboveAnyBadness + weight : badness_without(attribute), attribute});
        });
        return least.second;
    }

    double badness_without(int attribute) {
        Design other = design_;
        other.drop(attribute);
        return other.keys.any() ? badness(other) : HUGE_VAL;
    }

    double badness(const Design& design) {
        double derived = 0;
        for_each_attribute(design.stored(), [&](int each) {
            derived += workload_.attributes[each].is_derived ? kPriceOfDerived : 0;
        });
        return judge_.badness(judge_.times_with(design), weights_) + derived +
               kPriceOfSize * std::log(design.entry_bytes(workload_));
    }

    Judge& judge_;
    const Workload& workload_;
    const PerProbe& weights_;
    Design design_;
    double best_ = 0;
    std::array<double, kMostAttributes> uses_{};
    Vector<int> weighted_;  // the keys that may get splits, the most used first
};

// An index needs a key with a weight, even if its queries only aggregate the whole table.
Design with_a_weighted_key(const Workload& workload, Design design) {
    if (std::ranges::max(design.weights) > 0)
        return design;
    for_each_attribute(design.stored(), [&](int attribute) {
        const Attribute& each = workload.attributes[attribute];
        if (design.keys.none() && each.can_be_key && each.dimensions == 1) {
            design.keys.set(attribute);
            design.included.reset(attribute);
        }
    });
    for_each_attribute(design.keys, [&](int key) {
        design.weights[key] = workload.attributes[key].takes_splits ? 1 : 0;
    });
    if (std::ranges::max(design.weights) == 0)
        for_each_attribute(design.keys, [&](int key) { design.weights[key] = 1; });
    return design;
}

}  // namespace

Design first_draft(Judge& judge, const PerProbe& weights, const Test* predicate) {
    Fitting fitting(judge, weights, predicate);
    fitting.drop_what_does_not_pay();
    return with_a_weighted_key(judge.workload(), fitting.design());
}

Design fitted(Judge& judge, const PerProbe& weights, const Test* predicate) {
    Fitting fitting(judge, weights, predicate);
    fitting.search_weights();
    fitting.drop_what_does_not_pay();
    return with_a_weighted_key(judge.workload(), fitting.design());
}

// A column that is missing can cost a query a hundred times its time, and one that is never asked
// for costs each query only its share of the leaves.
void add_guesses(const Workload& workload, Design& design) {
    constexpr double kMostGrowth = 1.3;
    constexpr int kMostDimensions = 20;
    const double most_bytes = kMostGrowth * design.entry_bytes(workload);
    Vector<int> guesses;
    for (int attribute = 0; attribute < std::ssize(workload.attributes); ++attribute) {
        if (workload.attributes[attribute].is_worth_a_guess && !design.stored()[attribute] &&
            (design.predicate == nullptr || design.predicate->attribute != attribute))
            guesses.push_back(attribute);
    }
    std::ranges::sort(guesses, {},
                      [&](int each) { return std::pair(workload.attributes[each].bytes, each); });
    for (const int attribute : guesses) {
        const Attribute& guess = workload.attributes[attribute];
        Design wider = design;
        (guess.is_category && guess.can_be_key ? wider.keys : wider.included).set(attribute);
        if (wider.entry_bytes(workload) <= most_bytes &&
            wider.dimensions(workload) <= kMostDimensions)
            design = wider;
    }
}

}  // namespace omega::advice
