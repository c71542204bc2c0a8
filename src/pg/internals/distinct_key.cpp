#include "pg/internals/distinct_key.h"

#include "pg/aggregate/partial_state.h"
#include "pg/compat.h"

extern "C" {
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
}

namespace omega::pg::internals {
namespace {

bool is_only_table(const Query* query, const RelOptInfo* table) {
    const List* const from = query->jointree->fromlist;
    return list_length(from) == 1 && IsA(linitial(from), RangeTblRef) &&
           std::cmp_equal(linitial_node(RangeTblRef, from)->rtindex, table->relid);
}

// The index must tell values apart just as DISTINCT does, and at every moment.
bool counts_unique_key(const Aggref* count, const RelOptInfo* table) {
    if (count->aggfnoid != F_COUNT_ANY || count->aggdistinct == NIL || count->aggorder != NIL)
        return false;
    Expr* const argument = linitial_node(TargetEntry, count->args)->expr;
    if (!IsA(argument, Var) || castNode(Var, argument)->varattno <= 0)
        return false;
    const Var* const column = castNode(Var, argument);
    for (int i = 0; i < list_length(table->indexlist); ++i) {
        const auto* const index = list_nth_node(IndexOptInfo, table->indexlist, i);
        if (index->unique && index->immediate && index->indpred == NIL && index->nkeycolumns == 1 &&
            !index->hypothetical && index->indexkeys[0] == column->varattno &&
            index->indexcollations[0] == column->varcollid &&
            op_in_opfamily(linitial_node(SortGroupClause, count->aggdistinct)->eqop,
                           index->opfamily[0]))
            return true;
    }
    return false;
}

struct Edit {
    const RelOptInfo* table;
    bool all_can_be_split = true;
};

bool edit_aggregates(Node* node, void* context) {
    if (node == nullptr)
        return false;
    if (!IsA(node, Aggref))
        return compat::any_subexpression(node, edit_aggregates, context);
    Edit& edit = *static_cast<Edit*>(context);
    Aggref* const aggregate = castNode(Aggref, node);
    if (counts_unique_key(aggregate, edit.table))
        aggregate->aggdistinct = NIL;
    edit.all_can_be_split &= aggregate->aggdistinct == NIL && aggregate->aggorder == NIL &&
                             state_form_of(aggregate).has_value();
    return false;
}

}  // namespace

void drop_needless_distinct(PlannerInfo* root, const RelOptInfo* table) {
    // A key of the groups that returns a set, as unnest() does, can put one row twice in a group.
    if (root->numOrderedAggs == 0 || !root->parse->hasAggs || root->parse->hasTargetSRFs ||
        !is_only_table(root->parse, table))
        return;
    Edit edit{table};
    edit_aggregates(reinterpret_cast<Node*>(root->processed_tlist), &edit);
    edit_aggregates(root->parse->havingQual, &edit);
    if (edit.all_can_be_split) {
        root->numOrderedAggs = 0;
        root->hasNonPartialAggs = false;
    }
}

}  // namespace omega::pg::internals
