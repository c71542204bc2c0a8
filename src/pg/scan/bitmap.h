// A bitmap index scan.
#pragma once

#include "pg/scan/scan.h"

extern "C" {
#include "nodes/tidbitmap.h"
}

namespace omega::pg {

// Adds all the scan's matches, and returns how many.
int64 fill_bitmap(Scan& scan, TIDBitmap* bitmap);

}  // namespace omega::pg
