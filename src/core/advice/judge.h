// Says how well designs serve a workload.
#pragma once

#include <optional>

#include "core/advice/trial_tree.h"

namespace omega::advice {

// A number for each probe.
using PerProbe = Vector<double>;

class Judge {
public:
    explicit Judge(const Workload& workload);

    const Workload& workload() const { return workload_; }
    std::span<const Probe> probes() const { return probes_; }
    const PerProbe& times_without_ours() const { return without_ours_; }

    // Infinite for a probe that the design does not admit. This takes a new trial tree, which is
    // slow, unless the weights and the predicate are those of the call before.
    PerProbe times_with(const Design& design);

    // The mean logarithm of the times, so that halving any query's time is worth the same.
    //
    // For half its weight, a probe is judged as if the table had no index of another method. So the
    // advice puts first what is slow now, and can still take the place of the B-trees.
    double badness(const PerProbe& times, const PerProbe& weights) const;

private:
    const Workload& workload_;
    Vector<Probe> probes_;
    AttributeSet searched_;
    PerProbe sequential_;
    PerProbe without_ours_;

    std::optional<Design> tried_;
    Vector<TrialTree::Shares> shares_;  // of each probe, in the tree of that design
};

}  // namespace omega::advice
