// "Omega Fallback": the rows of an ordered Omega Scan for as long as enough of them pass its
// filter, and the rest from another plan.
//
// Its two children give the same rows in the same order, but for ties. The first reads them in that
// order, which is quick if the LIMIT is soon reached. The second reads them all and sorts them. If
// the first gives up, the second starts from the beginning, and the rows that have been given are
// left out.
//
// The first child may instead sort what a sieve has let through. It then has only the first rows,
// as many as `bound` says, and the second takes over if more are asked for.
#pragma once

#include "pg/executor/custom_scan.h"

namespace omega::pg {

inline constexpr const char* kFallbackScanName = "Omega Fallback";

// The output of each child begins with the columns of its scan tuple.
extern const CustomScanMethods kFallbackScanMethods;

// Its custom_private.
struct FallbackPlan {
    int discards;  // that the Omega Scan is allowed
    int bound;     // how many rows will probably be asked for; 0 if that is not known

    List* as_list() const RAISES { return lappend_int(lappend_int(NIL, discards), bound); }
    static FallbackPlan read(const List* list) { return {linitial_int(list), lsecond_int(list)}; }
};

}  // namespace omega::pg
