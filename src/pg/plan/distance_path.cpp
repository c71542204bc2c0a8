// The index knows only a lower bound of the distance to a value that it cannot return, and leaves
// the rest to the executor, which can do that in an index scan but not in an index-only scan. The
// planner chooses the latter all the same if the value is an expression over other columns of the
// index, as circle(p, r) is. Such a path is turned into an index scan here.
#include "pg/plan/hooks.h"

#include "pg/plan/cost.h"

extern "C" {
#include "optimizer/cost.h"
#include "optimizer/pathnode.h"
}

namespace omega::pg {
namespace {

bool needs_heap_for_distance(Path* path) {
    if (path->pathtype != T_IndexOnlyScan)
        return false;
    const IndexPath* const scan = castNode(IndexPath, path);
    for (int i = 0; is_ours(scan->indexinfo) && i < list_length(scan->indexorderbycols); ++i) {
        if (!scan->indexinfo->canreturn[list_nth_int(scan->indexorderbycols, i)])
            return true;
    }
    return false;
}

// Takes such paths out of `paths`, and returns them.
List* take_unfit(List*& paths) {
    List* unfit = NIL;
    for (int i = list_length(paths) - 1; i >= 0; --i) {
        if (auto* const path = static_cast<Path*>(list_nth(paths, i));
            needs_heap_for_distance(path)) {
            unfit = lappend(unfit, path);
            paths = list_delete_nth_cell(paths, i);
        }
    }
    return unfit;
}

}  // namespace

void mend_distance_paths(PlannerInfo* root, RelOptInfo* table) {
    // One process does all of a search by distance, so a parallel path is no loss.
    take_unfit(table->partial_pathlist);
    const List* const unfit = take_unfit(table->pathlist);
    for (int i = 0; i < list_length(unfit); ++i) {
        auto* const scan = list_nth_node(IndexPath, unfit, i);
        scan->path.pathtype = T_IndexScan;
        cost_index(scan, root, 1, false);
        add_path(table, &scan->path);
    }
}

}  // namespace omega::pg
