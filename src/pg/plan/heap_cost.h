// What it costs to settle the entries that the index cannot: those whose heap pages are not
// all-visible, and the maybes. These functions raise errors as PostgreSQL does.
#pragma once

#include "pg/plan/description.h"

extern "C" {
#include "nodes/pathnodes.h"
}

namespace omega::pg {

// In units of cpu_index_tuple_cost. A sequential scan finds the next row in the processor's cache.
// A fetch in the order of an index has to find, pin and lock a page for it, and waits for memory
// each time.
inline constexpr double kTuplesPerFetch = 16;

// All the cost of a scan whose entries are taken from VisibleEntries, a leaf at a time.
Cost cost_of_leaves(PlannerInfo* root, const IndexPath* scan);

// Of so many rows, in the order of the index.
Cost cost_of_fetches(PlannerInfo* root, const IndexOptInfo* index, double rows);

// What cost_index() leaves out of an index-only scan that returns so many rows.
Cost cost_of_index_only_rows(PlannerInfo* root, const IndexPath* scan,
                             const Description& description, double rows);

}  // namespace omega::pg
