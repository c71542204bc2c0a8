#include "pg/internals/private_path.h"

#include <utility>

extern "C" {
#include "nodes/extensible.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/tlist.h"
}

namespace omega::pg::internals {
namespace {

Plan* lower_barrier(PlannerInfo* root, RelOptInfo* /*rel*/, CustomPath* /*path*/, List* /*target*/,
                    List* /*clauses*/, List* /*children*/) {
    CustomScan* const plan = makeNode(CustomScan);
    plan->scan.plan.extParam = std::exchange(root->curOuterRels, nullptr);
    return &plan->scan.plan;
}

const CustomPathMethods kBarrierMethods = {"Omega Barrier", lower_barrier, nullptr};

}  // namespace

// The table's own paths may not have been made yet, and may be freed once they have. So these are
// made in their place, and are then taken away again.
Path* private_path(PlannerInfo* root, RelOptInfo* table) {
    constexpr BlockNumber kFewPages = 2;
    Path* const sequential = create_seqscan_path(root, table, nullptr, 0);
    if (table->pages <= kFewPages || table->baserestrictinfo == NIL)
        return sequential;

    List* const paths = std::exchange(table->pathlist, lappend(NIL, sequential));
    List* const partial_paths = std::exchange(table->partial_pathlist, NIL);
    List* const joins = std::exchange(table->joininfo, NIL);
    const bool has_equijoins = std::exchange(table->has_eclass_joins, false);
    // An index that is searched only for its order may be approximate, and give too few rows.
    List* const order = std::exchange(root->query_pathkeys, NIL);
    create_index_paths(root, table);
    root->query_pathkeys = order;
    auto* const best = static_cast<Path*>(linitial(table->pathlist));
    table->pathlist = paths;
    table->partial_pathlist = partial_paths;
    table->joininfo = joins;
    table->has_eclass_joins = has_equijoins;
    return best;
}

Path* barrier_path(RelOptInfo* parent) {
    CustomPath* const path = makeNode(CustomPath);
    path->path.pathtype = T_CustomScan;
    path->path.parent = parent;
    path->path.pathtarget = create_empty_pathtarget();
    path->methods = &kBarrierMethods;
    return &path->path;
}

void lift_barrier(PlannerInfo* root, const Plan* barrier) {
    root->curOuterRels = barrier->extParam;
}

}  // namespace omega::pg::internals
