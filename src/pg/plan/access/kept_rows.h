// Whether the rest of a query could throw a table's rows away.
#pragma once

#include "pg/plan/index_context.h"

namespace omega::pg::plan {

// True if each row that a scan with all the table's conditions gives counts towards the query's
// LIMIT. Only the choice of a plan depends on this, never an answer.
bool keeps_every_row(IndexContext& context);

// Whether the table's scan may evaluate a sort key. Below a join it may not if the key can fail,
// since a row that the join discards must raise no error. And a subquery may be volatile, and would
// be run again for the output.
bool may_evaluate_early(const IndexContext& context, const PathKey* key);

}  // namespace omega::pg::plan
