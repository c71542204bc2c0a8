#include "core/advice/judge.h"

#include <cmath>

#include "core/advice/timing.h"

namespace omega::advice {

Judge::Judge(const Workload& workload) : workload_(workload), probes_(draw_probes(workload)) {
    for (const Probe& probe : probes_) {
        for (const Cut& cut : probe.cuts)
            searched_.set(cut.attribute);
        for (const Cut& cut : probe.first_rows)
            searched_.set(cut.attribute);
        sequential_.push_back(time_of_sequential_scan(workload, probe));
        without_ours_.push_back(time_without_ours(workload, probe));
    }
}

PerProbe Judge::times_with(const Design& design) {
    workload_.yield();
    const double leaves = design.leaves(workload_);
    if (!tried_ || tried_->weights != design.weights || tried_->predicate != design.predicate) {
        TrialTree tree(workload_, design, searched_, leaves);
        shares_.clear();
        for (const Probe& probe : probes_)
            shares_.push_back(tree.shares_read(probe));
        tried_ = design;
    }
    PerProbe times(probes_.size(), HUGE_VAL);
    for (std::size_t i = 0; i < probes_.size(); ++i) {
        if (design.admits(*probes_[i].scan))
            times[i] = time_with(design, leaves, probes_[i], shares_[i]);
    }
    return times;
}

double Judge::badness(const PerProbe& times, const PerProbe& weights) const {
    double sum = 0;
    double total = 0;
    for (std::size_t i = 0; i < probes_.size(); ++i) {
        sum += weights[i] *
               std::log(std::min(times[i], sequential_[i]) * std::min(times[i], without_ours_[i]));
        total += 2 * weights[i];
    }
    return total > 0 ? sum / total : 0;
}

}  // namespace omega::advice
