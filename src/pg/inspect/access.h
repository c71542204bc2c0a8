// Opening an index for one of the inspection functions.
#pragma once

#include <cstdint>

#include "pg/storage/buffer_pager.h"

namespace omega::pg {

enum class Shows : std::uint8_t {
    Structure,  // for the table's owner, and for members of pg_stat_scan_tables
    Keys,       // for the owner alone, unless row-level security applies
};

struct Inspected {
    Relation heap;
    Relation index;
    PagerUse use;  // for reading all of it
};

// The locks last until the transaction ends.
Inspected open_inspected(Oid index, Shows shows) RAISES;
void close_inspected(Inspected inspected) RAISES;

}  // namespace omega::pg
