// Leaving a small query to another index, which is quicker than the planner thinks.
//
// Where an index scan fetches a few scattered rows, the planner charges a read from disk for each,
// ten times what a fetch from memory takes. Our paths fetch few rows or none, so their costs lack
// that excess. They would displace plans that are really the faster ones, as for
//
//     SELECT u.id, count(e.id) FROM users u LEFT JOIN events e ON e.user_id = u.id
//     WHERE u.banned GROUP BY 1
//
// where 30 probes of a B-tree cost more than to group all the events, and take a tenth as long. So
// a path is offered only if it would also hold its own with everything in memory.
#pragma once

#include "pg/plan/index_context.h"
#include "pg/plan/refusals.h"

namespace omega::pg::plan {

// `least` is what a path of ours has to spend in any case, with no charge for reading leaves.
// True if that is far more than the planner's choice among the other indexes needs for all its
// rows, and then the refusal is reported.
bool is_outrun(const IndexContext& context, Service service, Cost least);

// The same for a search by distance, against another index's scan up to the query's LIMIT.
bool is_outrun_by_distance(IndexContext& context, Cost least);

}  // namespace omega::pg::plan
