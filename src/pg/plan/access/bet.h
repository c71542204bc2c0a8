// An ordered scan under a LIMIT is a bet that its first rows will be enough. These functions limit
// what it costs to lose that bet; bet.cpp has the rules.
#pragma once

#include "pg/plan/index_context.h"

namespace omega::pg::plan {

// Takes an ordered path with all the table's conditions. Gives that path, perhaps under an Omega
// Fallback, and priced by its first rows only if a wrong guess about those cannot cost much.
Path* with_bounded_loss(IndexContext& context, Path* ordered);

// For an order by distance, which is the purpose of indexing a shape, and whose bet therefore
// always stands. Gives the path under an Omega Fallback if it has filters, and one can be made.
Path* with_fallback(IndexContext& context, Path* ordered);

}  // namespace omega::pg::plan
