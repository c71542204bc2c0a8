// What a path will do, in quantities that can be counted. prices.cpp alone turns them into cost.
#pragma once

#include "pg/plan/index_context.h"

namespace omega::pg::plan {

struct Reads {
    double at_random = 0;
    double in_sequence = 0;
};

struct Work {
    Reads index_pages{};
    Reads heap_pages{};

    // In the index.
    double pages_filtered = 0;
    double entries_looked_up = 0;  // in a set of too many intervals to be compared in vectors
    double entries_matched = 0;
    double entries_returned = 0;  // to the executor, or to a bitmap
    double entries_ranked = 0;
    double values_tried = 0;   // of a dictionary against a pattern, or in a bisection
    double fields_formed = 0;  // of index-only tuples

    // In the heap.
    double rows_fetched = 0;  // one at a time, in the order of the index
    double rows_scanned = 0;  // a page at a time, and handed on as a sequential scan does
    double pages_revisited = 0;
    double bits_tested = 0;
    double predicate_locks = 0;
    // Rows that a bet on an order fetches in vain. This covers their ranking and their fetch, so
    // they count under no other field.
    double rows_discarded = 0;

    // Above both.
    double comparisons = 0;
    double array_operations = 0;  // each on one row
    double values_collected = 0;  // listed, sorted and merged
    double evaluations = 0;       // calls on PostgreSQL, apart from the expression's own cost
    double groups_given = 0;
    double worker_starts = 0;  // of all of a Gather's workers, beyond what Gather itself charges

    // The query's own expressions, at the prices that PostgreSQL gives them.
    Cost expressions = 0;

    Work& operator+=(const Work& other);
    Work operator+(const Work& other) const { return Work(*this) += other; }
};

// The same for a path: what comes before its first row, and what is spread over its rows.
struct PathWork {
    Work startup{};
    Work run{};
};

// A leaf or a row that is in memory is still not in the processor's cache, a wait that the price of
// a read covers. Where no read is charged, it counts so many times.
inline constexpr double kTimesInMemory = 3;

// In the planner's units. Several processes share all but the reading, as in a sequential scan.
Cost cost_of(const Work& work, const IndexContext& context, int workers = 0);

// For work that reads no page.
Cost cost_of(const Work& work);

// How many processes' worth a plan with so many workers has, by the planner's own rule.
double processes(int workers);

inline void add_cost(Path& path, const PathWork& work, const IndexContext& context) {
    const Cost startup = cost_of(work.startup, context, path.parallel_workers);
    path.startup_cost += startup;
    path.total_cost += startup + cost_of(work.run, context, path.parallel_workers);
}

}  // namespace omega::pg::plan
