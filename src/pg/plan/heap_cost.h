// What it costs to settle the entries that the index cannot: those whose heap pages are not
// all-visible, and the maybes. These functions raise errors as PostgreSQL does.
#pragma once

#include "pg/plan/description.h"

extern "C" {
#include "nodes/pathnodes.h"
}

namespace omega::pg {

// For a scan that finds `rows` entries and takes them from VisibleEntries, a leaf at a time.
Cost cost_to_settle(PlannerInfo* root, const IndexPath* scan, const Description& description,
                    double rows);

// What cost_index() leaves out of an index-only scan that returns so many rows.
Cost cost_of_index_only_rows(PlannerInfo* root, const IndexPath* scan,
                             const Description& description, double rows);

}  // namespace omega::pg
