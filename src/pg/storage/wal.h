// Changing locked pages, and logging the change as a generic WAL record. A standby replays those
// without this library.
#pragma once

#include "pg/storage/buffer_pager.h"

namespace omega::pg {

void write_pages(Relation index, std::initializer_list<PageWrite> writes, bool logged) RAISES;
void patch_page(Buffer buffer, const Patches& patches, bool logged) RAISES;

}  // namespace omega::pg
