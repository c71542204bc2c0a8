// The rows of a search in the order of a column, or of their distance from an argument.
#pragma once

#include "pg/scan/entry_filter.h"
#include "pg/scan/scan.h"

namespace omega::pg {

// Null if the scan has no order. A distance from NULL is none: it puts no row before another.
std::unique_ptr<RowStream> open_ordered_rows(Scan& scan, EntryFilter* filter = nullptr);

}  // namespace omega::pg
