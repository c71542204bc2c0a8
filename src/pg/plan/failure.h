// Whether an expression can raise an error. Some of our plans evaluate an expression for rows that
// a join or a filter would have discarded first, which is right only if it cannot.
#pragma once

#include "pg/plan/index_context.h"

namespace omega::pg::plan {

// False only if no row of the table can make the expression raise an error. The expression names no
// other table.
bool may_fail(Node* expression, const RelOptInfo* table);

}  // namespace omega::pg::plan
