// Changing locked pages, and logging the change as a generic WAL record. A standby replays those
// without this library. Both functions raise errors as PostgreSQL does.
#pragma once

#include "pg/storage/buffer_pager.h"

namespace omega::pg {

void write_pages(Relation index, std::initializer_list<PageWrite> writes, bool logged);
void patch_page(Buffer buffer, const Patches& patches, bool logged);

}  // namespace omega::pg
