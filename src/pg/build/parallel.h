// Starting and ending the workers of a parallel build.
#pragma once

#include <optional>

#include "pg/build/load.h"

namespace omega::pg {

// Nothing, with the index untouched, if no worker was asked for, may be used, or could be had.
std::optional<IndexBuildResult> load_in_parallel(Relation heap, Relation index,
                                                 IndexInfo* info) RAISES;

}  // namespace omega::pg
