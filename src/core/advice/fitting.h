// Fitting one index to some of a workload's probes. Those that it is not for have a weight of zero.
#pragma once

#include "core/advice/judge.h"

namespace omega::advice {

// All that the probes name and that pays for its room, with weights by how often each key is asked
// for. It has no keys if the probes name nothing that could be one.
Design first_draft(Judge& judge, const PerProbe& weights, const Test* predicate);

// The same with the best weights that a search finds.
Design fitted(Judge& judge, const PerProbe& weights, const Test* predicate);

// Adds attributes that no query needs yet, as far as they are cheap.
void add_guesses(const Workload& workload, Design& design);

}  // namespace omega::advice
