// Where PostgreSQL's planner calls this extension's.
#pragma once

namespace omega::pg::plan {

// Call once, when the library is loaded.
void install_hooks();

}  // namespace omega::pg::plan
