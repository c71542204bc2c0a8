#include "pg/plan/grouping/tables.h"

#include "pg/plan/lists.h"

extern "C" {
#include "optimizer/appendinfo.h"
#include "optimizer/pathnode.h"
#include "optimizer/tlist.h"
#include "parser/parsetree.h"
}

namespace omega::pg::plan {
namespace {

bool add_leaves(PlannerInfo* root, RelOptInfo* table, List*& leaves) {
    if (is_dummy_rel(table))
        return true;
    const RangeTblEntry* const entry = planner_rt_fetch(table->relid, root);
    if (entry->rtekind != RTE_RELATION || entry->tablesample != nullptr ||
        !bms_is_empty(table->lateral_relids))
        return false;
    if (!entry->inh) {
        leaves = lappend(leaves, table);
        return true;
    }
    return Each<AppendRelInfo>(root->append_rel_list).all([&](const AppendRelInfo* link) {
        return link->parent_relid != table->relid ||
               add_leaves(root, root->simple_rel_array[link->child_relid], leaves);
    });
}

bool has_usable_index(const RelOptInfo* table) {
    return Each<IndexOptInfo>(table->indexlist).any(is_usable);
}

}  // namespace

PathTarget* Tables::target_for(const RelOptInfo* leaf, PathTarget* target) const {
    if (leaf == top)
        return target;
    AppendRelInfo* link = root->append_rel_array[leaf->relid];
    PathTarget* const copy =
        copy_pathtarget(target_for(root->simple_rel_array[link->parent_relid], target));
    copy->exprs = castNode(List, adjust_appendrel_attrs(root, as_node(copy->exprs), 1, &link));
    return copy;
}

std::optional<Tables> tables_of(PlannerInfo* root, RelOptInfo* relation) {
    List* leaves = NIL;
    if (relation->reloptkind != RELOPT_BASEREL || !add_leaves(root, relation, leaves) ||
        !Each<RelOptInfo>(leaves).any(has_usable_index))
        return std::nullopt;
    return Tables{root, relation, leaves};
}

}  // namespace omega::pg::plan
