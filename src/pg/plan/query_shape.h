// What the rest of a query does with the rows of its tables.
#pragma once

#include "pg/plan/index_context.h"

namespace omega::pg::plan {

// Each once.
List* window_functions(const PlannerInfo* root);
const WindowClause* window_of(const PlannerInfo* root, const WindowFunc* function);

// Whether this level of the query has more than one relation.
bool has_join(const PlannerInfo* root);

// Whether the rows go to an Aggregate node, or to a function that makes several of one.
bool changes_number_of_rows(const PlannerInfo* root);

// Whether it is a page with totals: it has a LIMIT, and window functions that are all aggregates
// over all its rows, such as count(*) OVER ().
bool is_page_with_totals(const PlannerInfo* root);

// How many of the joined rows the query's LIMIT and OFFSET take, or -1 if that is not known. The
// planner's own figure is -1 for a page with totals too.
double limit_of(const PlannerInfo* root);

// Whether it is, or lies within, a subquery that takes values from an outer query, and so may be
// run for each of that one's rows.
bool is_correlated(const PlannerInfo* root);

// Whether it matters how often the query's expressions are evaluated, those of subqueries included.
bool calls_volatile_function(const PlannerInfo* root);

// The same for some of them. What a subquery among them calls cannot be seen, so any counts.
bool may_be_volatile(const List* expressions);

// Lateral references and placeholders take columns from a table apart from any join condition.
bool has_other_readers(const PlannerInfo* root, const RelOptInfo* table);

// Those of the table that the query names, of which this may be a partition or an heir.
Relids named_relids(const RelOptInfo* table);

// Expressions of the table that the query names, for one of its partitions or heirs.
List* in_terms_of(PlannerInfo* root, const RelOptInfo* table, List* expressions);

}  // namespace omega::pg::plan
