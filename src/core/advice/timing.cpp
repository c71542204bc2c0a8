#include "core/advice/timing.h"

namespace omega::advice {
namespace {

constexpr double kPlanning = 250;
constexpr double kRescan = 20;
constexpr double kLeafTime = 2;
constexpr double kEntryInArrays = 0.01;
constexpr double kEntryReturned = 0.15;
constexpr double kRowScanned = 0.1;
constexpr double kRowFetched = 0.5;

double start_of(const Scan& scan) {
    return scan.is_repeated ? kRescan : kPlanning;
}

// The share of its matches that a plan meets before the limit, if it meets them in the right order.
double share_before_limit(const Probe& probe) {
    const Scan& scan = *probe.scan;
    return scan.limit > 0 ? scan.limit / std::max(scan.limit, probe.matches * scan.other_share) : 1;
}

bool is_within(const AttributeSet& part, const AttributeSet& whole) {
    return (part & ~whole).none();
}

// The share of the matches that must be fetched because only a sort key that the index lacks can
// tell them apart.
double share_tied(const Probe& probe, const AttributeSet& stored) {
    const std::span<const SortKey> order = probe.scan->order;
    double share = 1;
    for (std::size_t i = 1; i < order.size() && i <= probe.first_rows.size(); ++i) {
        share *= probe.first_rows[i - 1].share;
        if (!stored[order[i].attribute])
            return share;
    }
    return 0;
}

}  // namespace

double time_of_sequential_scan(const Workload& workload, const Probe& probe) {
    const double share = probe.scan->order.empty() ? share_before_limit(probe) : 1;
    return start_of(*probe.scan) +
           share * (workload.rows * kRowScanned + probe.matches * kEntryReturned);
}

double time_without_ours(const Workload& workload, const Probe& probe) {
    const Scan& scan = *probe.scan;
    double best = time_of_sequential_scan(workload, probe);
    // The planner's estimate of a rival's rows may be a guess, and the sample knows better.
    for (const Rival& rival : scan.rivals) {
        const double share =
            rival.is_in_order || scan.order.empty() ? share_before_limit(probe) : 1;
        best = std::min(best,
                        start_of(scan) + share * std::max(rival.rows, probe.matches) *
                                             (rival.is_index_only ? kEntryReturned : kRowFetched));
    }
    return best;
}

double time_with(const Design& design, double leaves, const Probe& probe, TrialTree::Shares read) {
    const Scan& scan = *probe.scan;
    const AttributeSet stored = design.stored();

    // Each condition that the index cannot test multiplies the rows that leave it.
    double entries = probe.matches;
    double leaving = probe.matches;
    bool tests_all = !scan.filters_on_rows && is_within(scan.filtered, stored);
    leaving *= tests_all ? scan.other_share : 1;
    for (std::size_t i = 0; i < scan.tests.size(); ++i) {
        const Test& test = scan.tests[i];
        if (design.keys[test.attribute] || design.is_predicate(test))
            continue;
        entries /= probe.cuts[i].share;
        if (test.inputs.none() || !is_within(test.inputs, stored)) {
            leaving /= probe.cuts[i].share;
            tests_all = false;
        }
    }

    double searched = 1;  // the share of the search that the limit leaves
    if (scan.order.empty())
        searched = share_before_limit(probe);
    else if (design.keys[scan.order.front().attribute] && read.all > 0)
        searched = read.first / read.all;
    if (scan.order.empty() || stored[scan.order.front().attribute] || tests_all)
        leaving *= std::max(share_before_limit(probe), share_tied(probe, stored));

    const bool gives_all = tests_all && !scan.returns_rows && is_within(scan.returned, stored);
    const double row = !gives_all ? kRowFetched : scan.aggregates ? kEntryInArrays : kEntryReturned;
    return start_of(scan) + searched * (read.all * leaves * kLeafTime + entries * kEntryInArrays) +
           leaving * row;
}

}  // namespace omega::advice
