#include "pg/internals/parallel_mode.h"

#include "pg/operator_classes.h"

extern "C" {
#include "catalog/pg_proc.h"
}

namespace omega::pg::internals {
namespace {

bool has_unsafe_class(const IndexOptInfo* index) {
    for (int column = 0; column < index->nkeycolumns; ++column) {
        if (!is_parallel_safe_class(index->opfamily[column], index->opcintype[column]))
            return true;
    }
    return false;
}

}  // namespace

void forbid_unsafe_parallelism(PlannerInfo* root, const IndexOptInfo* index) {
    if (!root->glob->parallelModeOK || !has_unsafe_class(index))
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

}  // namespace omega::pg::internals
