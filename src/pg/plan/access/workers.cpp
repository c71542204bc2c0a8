#include "pg/plan/access/workers.h"

#include "pg/plan/access/paths.h"
#include "pg/plan/lists.h"

extern "C" {
#include "optimizer/cost.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
}

namespace omega::pg::plan {

void keep_partial_paths(PlannerInfo* root, RelOptInfo* table, List* kept) {
    if (list_length(kept) == list_length(table->partial_pathlist))
        return;
    table->partial_pathlist = kept;
    if (const int workers =
            compute_parallel_worker(table, table->pages, -1, max_parallel_workers_per_gather))
        add_partial_path(table, create_seqscan_path(root, table, nullptr, workers));
}

// The children of an Append keep theirs. A Parallel Append would give each child's serial scan to a
// worker instead, and that looks cheaper still.
void withdraw_short_partial_scans(PlannerInfo* root, RelOptInfo* table) {
    constexpr double kFewRows = 1000;
    const auto is_short = [](Path* path) {
        return reads_our_index(path) && path->total_cost < cost_of(Work{.worker_starts = 1});
    };
    if (!IS_OTHER_REL(table) && table->rows < kFewRows)
        keep_partial_paths(root, table, without(table->partial_pathlist, is_short));
}

}  // namespace omega::pg::plan
