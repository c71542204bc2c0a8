// Choosing the few indexes that suit a workload.
#pragma once

#include "core/advice/design.h"
#include "core/memory.h"

namespace omega::advice {

// How many times faster a statement is expected to read the table than it does now.
struct Gain {
    int statement;
    double factor;
};

// A smaller gain is within the error of the estimate.
inline constexpr double kLeastUsefulGain = 2;

struct Proposal {
    Design design;
    AttributeSet guesses{};  // that it holds though no query needs them
    Vector<Gain> gains{};    // the useful ones, the greatest first; there is at least one
};

// Up to three indexes, or none if none would help. `existing` describes the table's indexes of
// ours.
Vector<Proposal> choose_indexes(const Workload& workload, std::span<const Design> existing);

}  // namespace omega::advice
