// The planner allows parallel plans if the query names no unsafe function, but a search also calls
// the code functions of its operator classes, which no query names. It is not enough to keep that
// search out of the workers, because the leader is under the same restrictions while they run.
//
// A subquery that was planned before the table came up may keep its parallel plan. The search then
// does without the function: see is_barred_by_parallel_mode().
#include "pg/plan/hooks.h"

#include "pg/operator_classes.h"
#include "pg/plan/cost.h"

extern "C" {
#include "catalog/pg_proc.h"
}

namespace omega::pg {
namespace {

bool has_unsafe_class(const RelOptInfo* table) {
    for (int i = 0; i < list_length(table->indexlist); ++i) {
        const auto* const index = list_nth_node(IndexOptInfo, table->indexlist, i);
        if (!is_ours(index))
            continue;
        for (int column = 0; column < index->nkeycolumns; ++column) {
            if (!is_parallel_safe_class(index->opfamily[column], index->opcintype[column]))
                return true;
        }
    }
    return false;
}

}  // namespace

void forbid_unsafe_parallelism(PlannerInfo* root, const RelOptInfo* table) {
    if (!root->glob->parallelModeOK || !has_unsafe_class(table))
        return;
    root->glob->maxParallelHazard = PROPARALLEL_UNSAFE;
    root->glob->parallelModeOK = false;
    root->glob->parallelModeNeeded = false;

    // The queries around this one may have judged some of their relations already.
    for (const PlannerInfo* outer = root->parent_root; outer != nullptr;
         outer = outer->parent_root) {
        for (int i = 1; i < outer->simple_rel_array_size; ++i) {
            if (RelOptInfo* const rel = outer->simple_rel_array[i]) {
                rel->consider_parallel = false;
                rel->partial_pathlist = NIL;
            }
        }
    }
}

}  // namespace omega::pg
