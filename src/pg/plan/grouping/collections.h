// Putting collections in the place of count(DISTINCT), the percentiles and mode(), so that these
// get partial states. pg/aggregate/collection.h shows the rewrite.
#pragma once

#include "pg/plan/index_context.h"

namespace omega::pg::plan {

// A copy of the expressions, whose aggregates are yet to be numbered. NIL if there is nothing to
// replace, or if the extension's script is older than the functions that this takes.
List* with_collections(List* expressions);

}  // namespace omega::pg::plan
