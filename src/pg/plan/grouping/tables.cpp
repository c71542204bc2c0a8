#include "pg/plan/grouping/tables.h"

#include "pg/plan/lists.h"
#include "pg/plan/query_shape.h"

extern "C" {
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
    PathTarget* const copy = copy_pathtarget(target);
    copy->exprs = in_terms_of(root, leaf, target->exprs);
    return copy;
}

bool is_made_of_tables(PlannerInfo* root, RelOptInfo* relation) {
    List* leaves = NIL;
    return add_leaves(root, relation, leaves) &&
           Each<RelOptInfo>(leaves).all(
               [](const RelOptInfo* each) { return each->fdwroutine == nullptr; });
}

std::optional<Tables> tables_of(PlannerInfo* root, RelOptInfo* relation) {
    List* leaves = NIL;
    if (relation->reloptkind != RELOPT_BASEREL || !add_leaves(root, relation, leaves) ||
        !Each<RelOptInfo>(leaves).any(has_usable_index))
        return std::nullopt;
    return Tables{root, relation, leaves};
}

}  // namespace omega::pg::plan
