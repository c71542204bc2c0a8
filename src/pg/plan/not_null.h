// If a query only asks whether a NOT NULL column is NULL, as count(id) does, the answer is known,
// and the index need not have that column.
#pragma once

#include "pg/plan/index_context.h"

namespace omega::pg::plan {

// Whether a constraint that holds for every row of this very table says so. A partition or an heir
// has constraints of its own.
bool cannot_be_null(PlannerInfo* root, Index table, AttrNumber column);

// Expressions over one table's rows, with count(id) as count(*), "id IS NOT NULL" as true, and so
// on. They are for a scan of that table alone: above an outer join any column can be NULL.
List* without_needless_columns(const IndexContext& context, List* expressions);

// The same for one clause: whether nothing is left of it but true.
bool is_always_true(const IndexContext& context, Expr* clause);

}  // namespace omega::pg::plan
