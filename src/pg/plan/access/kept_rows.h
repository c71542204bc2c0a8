// Whether the rest of a query could throw a table's rows away.
#pragma once

#include "pg/plan/index_context.h"

namespace omega::pg::plan {

// True if each row that a scan with all the table's conditions gives counts towards the query's
// LIMIT. Only the choice of a plan depends on this, never an answer.
bool keeps_every_row(IndexContext& context);

}  // namespace omega::pg::plan
