// The one place where a path on our index is made. Each is complete and priced when it is returned:
// nothing has to correct it later. The caller adds it to the table.
#pragma once

#include "pg/plan/access/sieve_path.h"
#include "pg/plan/cost/work.h"
#include "pg/types/sorting.h"

namespace omega::pg::plan {

// An index scan or index-only scan, under an Omega Scan if that has anything to tell it. `outer`
// are the tables that give the clauses' parameters.
Path* row_path(IndexContext& context, List* clauses, Relids outer = nullptr);

// For keys alone, to be shared among workers. Null if the scan is too small for any.
Path* partial_row_path(IndexContext& context, List* keys);

// Whether a plain index-only scan would fetch rows for the sake of a column that nobody wants, or
// spend most of its time on the values of such columns. An Omega Scan gives only the wanted ones.
bool gains_by_fewer_columns(IndexContext& context);

// For keys alone. It is partial if there are workers.
Path* bitmap_path(IndexContext& context, List* keys, Relids outer = nullptr, int workers = 0);

// With all the table's conditions, in the order of a column.
Path* ordered_path(IndexContext& context, const SortKey& key, PathKey* order);

// With all the table's conditions, and a sieve. If that wants only some rows, the path gives only
// the rows that can be among the first, and in no order.
Path* sieved_path(IndexContext& context, const Sifting& sifting);

// The ORDER BY keys of a search by distance.
struct Distances {
    List* pathkeys = NIL;
    List* expressions = NIL;
    List* columns = NIL;
};

// With all the table's keys. If `instructed`, it has all its conditions, under an Omega Scan.
Path* distance_path(IndexContext& context, const Distances& order, bool instructed);

// The child of a count or aggregate scan, which reads it a leaf at a time. It has all the table's
// conditions.
Path* leaf_path(IndexContext& context, int workers);

// Once a query's scans and joins are planned, each of the last paths may be under a projection.
Path* below_projection(Path* path);

// The index scan that a path is, or has below its projection, bitmap or Omega Scan. Null if there
// is not just one.
IndexPath* index_scan_below(Path* path);

// Whether it is an Omega Scan or an index scan of ours, or a bitmap scan with one among its parts.
bool reads_our_index(Path* path);

// Whether it is a plain scan of some index by distance, which takes no parameters from a join.
bool is_distance_scan(Path* path);

// How many rows each process of a table's scan looks at, before any filter.
double rows_read(Path* path);

// How often a nested loop runs a path at most: once for each combination of the rows that give it
// parameters.
double most_loops(const PlannerInfo* root, const Path* path);

}  // namespace omega::pg::plan
