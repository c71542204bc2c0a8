// The rows of a search that has no order to keep.
#pragma once

#include "pg/scan/scan.h"

namespace omega::pg {

std::unique_ptr<RowStream> open_unordered_rows(Scan& scan);

}  // namespace omega::pg
