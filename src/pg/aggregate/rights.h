// The checks that PostgreSQL's own Aggregate makes when the executor starts. A count or aggregate
// scan takes that node's place, and so has to make them.
#pragma once

#include "pg/postgres_api.h"

namespace omega::pg {

// Fails unless the current user may execute each aggregate of a target list, and its owner the
// functions that it is made of.
void check_rights_to_aggregates(const List* target_list) RAISES;

// The same for a function whose work a node does without calling it.
void check_right_to_function(Oid function) RAISES;

}  // namespace omega::pg
