// A library for the tests, whose planner hook does what one that applies hints does: it throws away
// a table's paths, and has PostgreSQL make them again.
extern "C" {
#include "postgres.h"

#include "fmgr.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"

PG_MODULE_MAGIC;
void _PG_init();  // NOLINT(bugprone-reserved-identifier)
}

namespace {

set_rel_pathlist_hook_type previous = nullptr;

void remake_paths(PlannerInfo* root, RelOptInfo* table, Index number, RangeTblEntry* entry) {
    if (previous != nullptr)
        previous(root, table, number, entry);
    if (table->indexlist == NIL)
        return;
    table->pathlist = table->partial_pathlist = NIL;
    add_path(table, create_seqscan_path(root, table, table->lateral_relids, 0));
    create_index_paths(root, table);
}

}  // namespace

void _PG_init() {  // NOLINT(bugprone-reserved-identifier)
    previous = set_rel_pathlist_hook;
    set_rel_pathlist_hook = remake_paths;
}
