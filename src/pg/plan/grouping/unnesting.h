// Queries that take an array column apart, in either of two ways:
//
//     SELECT tag, count(*) FROM products, unnest(tags) tag GROUP BY 1
//     SELECT unnest(tags), count(*) FROM products GROUP BY 1
//
// To these, unnest() is a join like any other, and the table is grouped first, with a small array
// for each group: see pg/sets/array_members.h. Where the query does no more than that, the
// aggregate scan unnests those arrays itself. Otherwise they go on to PostgreSQL's own join.
#pragma once

#include "pg/plan/index_context.h"

namespace omega::pg::plan {

// Whether the rows of `joined` pass through a function of the select list that returns a set.
bool has_set_function(const RelOptInfo* joined);

// The table's column that the query unnests in such a way that each member counts by itself. Null
// unless that is the only function of either kind that reads the table.
Var* unnested_column(PlannerInfo* root, const RelOptInfo* table, const RelOptInfo* joined);

// `expressions`, with a call of unnest() wherever they name the members of the unnested column.
// NIL if they name none, or if the last of the joins on its route does more than unnest it.
List* without_last_join(const RelOptInfo* table, const List* route, Var* column, List* expressions);

}  // namespace omega::pg::plan
