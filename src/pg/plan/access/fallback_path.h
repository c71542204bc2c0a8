// The path of an Omega Fallback, and how it becomes a plan.
#pragma once

#include "pg/plan/index_context.h"

namespace omega::pg::plan {

// The most rows that an Omega Fallback holds back a sort for, and then has to remember.
inline constexpr double kLargestBound = 10'000;

// What the planner would do without an ordered scan.
struct Fallback {
    Path* path;  // gives the table's rows sorted, by as many of the query's keys as are the table's
    double rows_read;  // by each of its processes
};

// Nothing if the settings forbid it.
std::optional<Fallback> best_fallback(IndexContext& context, bool with_workers);

// Runs the Omega Scan `ordered` until it has discarded so many rows, and then the fallback. It has
// the price of the scan, and the order of the fallback.
Path* fallback_path(const IndexContext& context, Path* ordered, const Fallback& fallback,
                    double discards);

// Sorts what an Omega Scan's sieve lets through, and runs the fallback if more than the rows that
// the sieve has looked for are asked for.
Path* best_rows_path(const IndexContext& context, Path* sieved, const Fallback& fallback,
                     int wanted);

}  // namespace omega::pg::plan
