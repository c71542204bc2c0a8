// "Omega Total": each row of its first child, with the one row of its second. It stands for windows
// over all the rows, such as count(*) OVER ().
//
// The second child is run when the first has given a row. Both read under the query's snapshot, so
// the total is that of the very rows from which the page is taken.
#pragma once

#include "pg/executor/custom_scan.h"

namespace omega::pg {

inline constexpr const char* kTotalScanName = "Omega Total";

// Its scan tuple has the columns of the first child, and then those of the second.
extern const CustomScanMethods kTotalScanMethods;

}  // namespace omega::pg
