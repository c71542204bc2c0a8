// One index is fitted to all queries. A further one is tried for each family of queries that the
// first serves badly: those that search by one attribute, or that share a condition which could be
// a predicate. It is taken only if it gains more than the room that it costs.
#include "core/advice/choice.h"

#include <cmath>

#include "core/advice/fitting.h"
#include "core/advice/timing.h"

namespace omega::advice {
namespace {

constexpr std::size_t kMostIndexes = 3;
constexpr std::size_t kFamiliesTried = 5;

void lower_to(PerProbe& times, const PerProbe& others) {
    for (std::size_t i = 0; i < times.size(); ++i)
        times[i] = std::min(times[i], others[i]);
}

struct Family {
    int attribute;
    const Test* predicate;
    double waste = 0;  // the weighted logarithm of how much slower its probes are than need be

    bool has(const Test& test) const {
        return predicate != nullptr ? test.predicate == predicate->predicate
                                    : test.attribute == attribute;
    }
    bool has(const Scan& scan) const {
        return std::ranges::any_of(scan.tests, [&](const Test& test) { return has(test); });
    }
};

class Chooser {
public:
    explicit Chooser(const Workload& workload) : workload_(workload), judge_(workload) {
        for (const Probe& probe : judge_.probes())
            weights_.push_back(probe.weight);
    }

    Vector<Proposal> choose(std::span<const Design> existing) {
        Vector<Design> designs{fitted(judge_, weights_, common_predicate())};
        if (designs.front().keys.none())
            return {};
        while (designs.size() < kMostIndexes && add_index(designs)) {
        }

        Vector<Proposal> proposals;
        for (const Design& design : designs)
            proposals.push_back({design});
        add_guesses(workload_, proposals.front().design);
        proposals.front().guesses = proposals.front().design.stored() & ~designs.front().stored();

        PerProbe now = times_with_all(existing);
        lower_to(now, judge_.times_without_ours());
        const PerProbe best = times_with_all(designs);
        for (std::size_t i = 0; i < designs.size(); ++i)
            proposals[i].gains = gains(now, best, judge_.times_with(designs[i]));
        std::erase_if(proposals, [](const Proposal& each) { return each.gains.empty(); });
        return proposals;
    }

private:
    // A predicate that leaves most rows in the index saves little, and shuts out other queries.
    bool is_worth_a_predicate(const Test& test) const {
        return test.predicate >= 0 && share_of(test.accepted, workload_) <= 0.5;
    }

    // One or two queries could have a condition in common by chance.
    const Test* common_predicate() const {
        constexpr std::size_t kEnoughScans = 3;
        const Test* rarest = nullptr;
        for (const Test& test : workload_.scans.front().tests) {
            const Family family{test.attribute, &test};
            if (workload_.scans.size() >= kEnoughScans && is_worth_a_predicate(test) &&
                std::ranges::all_of(workload_.scans,
                                    [&](const Scan& scan) { return family.has(scan); }) &&
                (rarest == nullptr ||
                 share_of(test.accepted, workload_) < share_of(rarest->accepted, workload_)))
                rarest = &test;
        }
        return rarest;
    }

    PerProbe times_with_all(std::span<const Design> designs) {
        PerProbe times(weights_.size(), HUGE_VAL);
        for (const Design& design : designs)
            lower_to(times, judge_.times_with(design));
        return times;
    }

    // Every index slows every write. So one that doubles the room must nearly halve the times.
    double badness(std::span<const Design> designs) {
        constexpr double kPriceOfRoom = 0.7;
        constexpr double kPriceOfIndex = 0.15;
        double bytes = 0;
        for (const Design& design : designs)
            bytes += design.bytes(workload_);
        return judge_.badness(times_with_all(designs), weights_) + kPriceOfRoom * std::log(bytes) +
               kPriceOfIndex * static_cast<double>(designs.size());
    }

    Vector<Family> worst_served(const PerProbe& times) const {
        const Design everything{.keys = ~AttributeSet()};
        Vector<Family> families;
        const auto charge = [&](const Family& family, const Test& test, double waste) {
            auto found = std::ranges::find_if(families, [&](const Family& each) {
                return (each.predicate == nullptr) == (family.predicate == nullptr) &&
                       each.has(test);
            });
            if (found == families.end())
                found = families.insert(found, family);
            found->waste += waste;
        };
        for (std::size_t i = 0; i < times.size(); ++i) {
            const Probe& probe = judge_.probes()[i];
            const double time = std::min(times[i], judge_.times_without_ours()[i]);
            const double least = time_with(everything, 0, probe, {0, 0});
            const double waste = weights_[i] * std::max(0.0, std::log(time / least));
            for (const Test& test : probe.scan->tests) {
                charge({test.attribute, nullptr}, test, waste);
                if (is_worth_a_predicate(test))
                    charge({test.attribute, &test}, test, waste);
            }
        }
        std::ranges::sort(families, std::greater(), &Family::waste);
        families.resize(std::min(families.size(), kFamiliesTried), {0, nullptr});
        return families;
    }

    template <typename Wanted>
    PerProbe weights_where(Wanted is_wanted) const {
        PerProbe weights = weights_;
        for (std::size_t i = 0; i < weights.size(); ++i)
            weights[i] *= is_wanted(i) ? 1 : 0;
        return weights;
    }

    // The designs with one more, for a family. The first is fitted again to what is left to it.
    template <typename Fit>
    Vector<Design> with_index_for(const Family& family, Vector<Design> designs, Fit fit) {
        const auto scan_of = [&](std::size_t i) -> const Scan& { return *judge_.probes()[i].scan; };
        designs.push_back(
            fit(judge_, weights_where([&](auto i) { return family.has(scan_of(i)); }),
                family.predicate != nullptr ? family.predicate : designs[0].predicate));
        const PerProbe by_first = judge_.times_with(designs.front());
        const PerProbe by_others = times_with_all(std::span(designs).subspan(1));
        designs.front() = fit(judge_, weights_where([&](auto i) {
                                  return !family.has(scan_of(i)) && by_first[i] <= by_others[i];
                              }),
                              designs.front().predicate);
        std::erase_if(designs, [](const Design& design) { return design.keys.none(); });
        return designs;
    }

    // Drafts are compared first, since searching for weights takes a hundred trees.
    bool add_index(Vector<Design>& designs) {
        constexpr double kGainOfFitting = 0.1;
        const double before = badness(designs);
        std::optional<Family> chosen;
        double least = before + kGainOfFitting;
        for (const Family& family : worst_served(times_with_all(designs))) {
            const Vector<Design> drafts = with_index_for(family, designs, first_draft);
            if (const double result = drafts.size() > designs.size() ? badness(drafts) : HUGE_VAL;
                result < least) {
                least = result;
                chosen = family;
            }
        }
        if (!chosen)
            return false;
        Vector<Design> more = with_index_for(*chosen, designs, fitted);
        if (more.size() <= designs.size() || badness(more) >= before)
            return false;
        designs = std::move(more);
        return true;
    }

    // A probe counts for the design that serves it best. The probes of a statement stand together.
    Vector<Gain> gains(const PerProbe& now, const PerProbe& best, const PerProbe& own) const {
        const std::span<const Probe> probes = judge_.probes();
        Vector<Gain> found;
        for (std::size_t i = 0; i < probes.size();) {
            const int statement = probes[i].scan->statement;
            double logarithm = 0;
            double weight = 0;
            for (; i < probes.size() && probes[i].scan->statement == statement; ++i) {
                if (own[i] <= best[i] && own[i] < now[i])
                    logarithm += weights_[i] * std::log(now[i] / own[i]);
                weight += weights_[i];
            }
            if (const double factor = std::exp(logarithm / weight); factor >= kLeastUsefulGain)
                found.push_back({statement, factor});
        }
        std::ranges::sort(found, {},
                          [](Gain gain) { return std::pair(-gain.factor, gain.statement); });
        return found;
    }

    const Workload& workload_;
    Judge judge_;
    PerProbe weights_;
};

}  // namespace

Vector<Proposal> choose_indexes(const Workload& workload, std::span<const Design> existing) {
    if (workload.scans.empty() || workload.sample_rows == 0)
        return {};
    return Chooser(workload).choose(existing);
}

}  // namespace omega::advice
