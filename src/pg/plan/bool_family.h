// Lets the planner use a boolean column.
#pragma once

namespace omega::pg {

// Call once, when the library is loaded.
void install_bool_planning();

}  // namespace omega::pg
