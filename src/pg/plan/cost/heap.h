// What a search has to do in the heap: for entries whose pages are not all-visible, for maybes, and
// for values that the index has only inexactly.
#pragma once

#include "pg/plan/cost/search.h"

namespace omega::pg::plan {

// Of so many rows, in the order of the index.
Work work_of_fetches(const IndexContext& context, double rows);

// Reading so many of the table's pages, in their order.
Reads reads_in_order(const RelOptInfo* table, double pages);

// How many of the table's pages so many scattered rows lie on.
double pages_with(const RelOptInfo* table, double rows);

// Learning which of a search's matches are visible a leaf at a time, as a count does.
Work work_of_visibility(const IndexContext& context, const SearchEstimate& search, List* clauses);

// What cost_index() leaves out of an index-only scan that returns so many rows. `canreturn` is that
// of the path's IndexOptInfo.
Work work_of_index_only_rows(const IndexContext& context, const bool* canreturn, double rows);

}  // namespace omega::pg::plan
