// How long a probe takes, in microseconds, on a table that is in memory and vacuumed.
//
// The planner's costs cannot be used, since it has paths only for an index that exists. These times
// are rough. They only have to tell a scan that stays inside the index from one that reads the
// rows, and one that reads a few leaves from one that reads them all.
#pragma once

#include "core/advice/trial_tree.h"

namespace omega::advice {

double time_of_sequential_scan(const Workload& workload, const Probe& probe);
// By a sequential scan, or by the best of the table's indexes of other methods.
double time_without_ours(const Workload& workload, const Probe& probe);
// By a design of so many leaves, which must admit the probe's scan.
double time_with(const Design& design, double leaves, const Probe& probe, TrialTree::Shares read);

}  // namespace omega::advice
