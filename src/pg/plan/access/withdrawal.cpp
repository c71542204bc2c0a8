#include "pg/plan/access/withdrawal.h"

#include <cmath>

#include "pg/compat.h"
#include "pg/plan/cost/search.h"

extern "C" {
#include "optimizer/cost.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
}

namespace omega::pg::plan {

bool reads_our_index(Path* path) {
    return IsA(path, IndexPath) ? is_ours(castNode(IndexPath, path)->indexinfo)
                                : parts_of_bitmap(path).any(reads_our_index);
}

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

bool gives_first_rows_at_once(const PlannerInfo* root, const RelOptInfo* table, List* paths) {
    const Query* const query = root->parse;
    if (root->tuple_fraction < 1 || query->hasAggs || query->hasWindowFuncs ||
        query->groupClause != NIL || query->distinctClause != NIL)
        return false;
    const double fraction = std::min(1.0, root->tuple_fraction / std::max(1.0, table->rows));
    const Path* const best =
        get_cheapest_fractional_path_for_pathkeys(paths, root->query_pathkeys, nullptr, fraction);
    return best != nullptr && !compat::is_disabled(best) &&
           std::lerp(best->startup_cost, best->total_cost, fraction) < cost_of(work_of_descent(1));
}

bool leave_first_rows_to_others(const PlannerInfo* root, RelOptInfo* child) {
    if (compat::kAppendWeighsFirstRows || root->query_pathkeys != NIL)
        return false;
    List* const others = without(child->pathlist, [](Path* path) {
        return path->param_info == nullptr && reads_our_index(path);
    });
    if (!gives_first_rows_at_once(root, child, others))
        return false;
    child->pathlist = others;
    return true;
}

}  // namespace omega::pg::plan
