// Steering the planner to a bitmap scan where many rows share each heap page.
#pragma once

namespace omega::pg {

// Call once, when the library is loaded.
void install_bitmap_path();

}  // namespace omega::pg
