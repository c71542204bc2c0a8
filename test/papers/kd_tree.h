// The Ω paper's baseline, a bucket kd-tree, as a policy for the same engine.
#pragma once

#include "support/index.h"

namespace omega::test {

// The attributes take turns, and a bucket splits at its mean or at its median.
extern const Variant kKdByMean;
extern const Variant kKdByMedian;

}  // namespace omega::test
