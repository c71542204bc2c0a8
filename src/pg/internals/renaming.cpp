#include "pg/internals/renaming.h"

#include "pg/compat.h"
#include "pg/plan/lists.h"

extern "C" {
#include "optimizer/pathnode.h"
#include "optimizer/prep.h"
}

namespace omega::pg::internals {

Path* renamed(PlannerInfo* root, Path* path, PathTarget* names, List* pathkeys) {
    Assert(list_length(names->exprs) == list_length(path->pathtarget->exprs));
    Path& append = *compat::append_path(root, path->parent, plan::list_of(path), 0);
    append.pathtarget = names;
    append.pathkeys = pathkeys;
    compat::set_disabled_nodes_of(append, path);
    return &append;
}

PlannerInfo* number_aggregates(const PlannerInfo* root, List* expressions) {
    PlannerInfo* const scratch = makeNode(PlannerInfo);
    *scratch = *root;
    scratch->agginfos = scratch->aggtransinfos = NIL;
    preprocess_aggrefs(scratch, plan::as_node(expressions));
    return scratch;
}

}  // namespace omega::pg::internals
