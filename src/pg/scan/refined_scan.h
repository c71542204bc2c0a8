// "Omega Scan": an ordinary index scan or index-only scan, told what scan keys cannot tell it.
//
// The planner matches to an index only conditions of the form "column op argument", and the
// executor refuses any other. So this custom scan stands above the index scan, hands it the rest as
// a Clause, and passes its rows on. It also says which columns an index-only scan really has to
// give, and by which column to sort.
#pragma once

#include "pg/scan/scan.h"

extern "C" {
#include "nodes/extensible.h"
}

namespace omega::pg {

inline constexpr const char* kRefinedScanName = "Omega Scan";

// Its custom_private is the list of Terms, the ColumnMask and the SortKey's list, or NIL for no
// order. Its custom_exprs are the arguments of the Terms.
extern const CustomScanMethods kRefinedScanMethods;

// Raises errors as PostgreSQL does.
List* list_of(const SortKey& key);

// For a State that begins with its CustomScanState, and is otherwise all zeros.
template <typename State>
Node* new_custom_state(const CustomExecMethods& methods) {
    auto* const state = static_cast<CustomScanState*>(palloc0(sizeof(State)));
    NodeSetTag(state, T_CustomScanState);
    state->methods = &methods;
    return reinterpret_cast<Node*>(state);
}

// These take the state of an Omega Scan or of a plain index scan, and raise errors as PostgreSQL
// does.

// The index scan itself.
ScanState* index_scan_in(PlanState* node);

// Its descriptor, begun and ready for a search. The node must have been rescanned if it has
// run-time keys.
IndexScanDesc ready_descriptor(PlanState* node);

}  // namespace omega::pg
