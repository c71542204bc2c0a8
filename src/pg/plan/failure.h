// Which expressions may be evaluated for rows that the query would never have shown them.
#pragma once

#include "pg/plan/index_context.h"

namespace omega::pg::plan {

// False only if no row of the table can make the expression raise an error. The expression names no
// other table.
bool may_fail(Node* expression, const RelOptInfo* table);

}  // namespace omega::pg::plan
