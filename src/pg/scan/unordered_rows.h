// The rows of a search that has no order to keep.
#pragma once

#include "pg/scan/scan.h"

namespace omega::pg {

// A scan looks ahead in proportion to what it has returned, which bounds what a LIMIT can waste.
std::size_t rows_to_gather(std::size_t returned);

std::unique_ptr<RowStream> open_unordered_rows(Scan& scan);

}  // namespace omega::pg
