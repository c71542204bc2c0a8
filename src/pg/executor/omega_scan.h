// "Omega Scan": a node above an ordinary index scan or index-only scan, which passes to the access
// method what scan keys cannot express.
//
// The planner matches to an index only conditions of the form "column op argument", and the
// executor refuses any other. So this custom scan stands above the index scan, hands it the rest as
// a Clause, and passes its rows on. It also says which columns an index-only scan really has to
// give, and by which column to sort. Its further children, if any, read the keys of other tables.
#pragma once

#include "pg/executor/custom_scan.h"
#include "pg/scan/scan.h"

namespace omega::pg {

inline constexpr const char* kOmegaScanName = "Omega Scan";

// Its custom_exprs are the arguments of its Terms.
extern const CustomScanMethods kOmegaScanMethods;

// Its custom_private.
struct OmegaScanPlan {
    List* terms;
    ColumnMask needed;
    std::optional<SortKey> order;
    List* sieve = NIL;      // a SievePlan's list, if it has one
    List* join_keys = NIL;  // a JoinKeysPlan's list for each child after the first

    List* as_list() const RAISES;
    static OmegaScanPlan read(const List* list);
};

// The index scan that is `node`, or is the child of that Omega Scan.
ScanState* index_scan_in(PlanState* node);

// Its descriptor, begun and ready for a search. The node must have been rescanned if it has
// run-time keys.
IndexScanDesc ready_descriptor(PlanState* node) RAISES;

// Of an Omega Scan, though only one with an order heeds it. Whoever sets `allowed` must look at
// `reached` after each call that may have read from the scan, since the scan then seems to have
// ended.
DiscardLimit& discard_limit_of(PlanState* node);

}  // namespace omega::pg
