// Where a key column is joined by "=" to a small or filtered table, as in
//
//     SELECT ... FROM products p JOIN categories c ON c.id = p.category_id WHERE c.slug = 'lamps'
//
// the scan first reads that table's keys, and searches as if the query also said
//
//     AND p.category_id = ANY (ARRAY(SELECT id FROM categories WHERE slug = 'lamps'))
//
// The join stays where it is. So the condition may leave out only rows that the join would throw
// away, and need not leave out all of those.
#include "pg/plan/access/join_keys.h"

#include "pg/executor/join_keys.h"
#include "pg/internals/private_path.h"
#include "pg/options.h"
#include "pg/plan/cost/group_count.h"
#include "pg/plan/lists.h"
#include "pg/plan/query_shape.h"

extern "C" {
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/tlist.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"
}

namespace omega::pg::plan {
namespace {

// A column of some base relation, as it is before any outer join.
Var* plain_column(Expr* expression, Relids relids) {
    while (IsA(expression, RelabelType))
        expression = castNode(RelabelType, expression)->arg;
    return IsA(expression, Var) && bms_membership(relids) == BMS_SINGLETON
               ? castNode(Var, expression)
               : nullptr;
}

// The second reading must find the very rows that the join's does, and must have no effect.
bool can_be_read_twice(PlannerInfo* root, RelOptInfo* other) {
    const RangeTblEntry* const entry = planner_rt_fetch(other->relid, root);
    return other->reloptkind == RELOPT_BASEREL && entry->rtekind == RTE_RELATION && !entry->inh &&
           entry->tablesample == nullptr && other->fdwroutine == nullptr &&
           bms_is_empty(other->lateral_relids) && !is_dummy_rel(other) &&
           Each<RestrictInfo>(other->baserestrictinfo).all([](RestrictInfo* each) {
               return !contain_volatile_functions(as_node(each)) &&
                      !contain_subplans(as_node(each->clause)) && !IsA(each->clause, CurrentOfExpr);
           });
}

bool has_other_index_on(const RelOptInfo* table, int attribute) {
    return Each<IndexOptInfo>(table->indexlist).any([&](const IndexOptInfo* index) {
        return !is_ours(index) && has_all_wanted_rows(index) && index->indexkeys[0] == attribute;
    });
}

class Finder {
public:
    explicit Finder(const IndexContext& context)
        : context_(context), root_(context.root), own_(named_relids(context.table)) {}

    List* sources() const { return sources_; }

    // A class of equal expressions comes from inner joins and semi-joins. A row that has no partner
    // is lost there, whatever joins lie above.
    void look_at(EquivalenceClass* equal) {
        if (equal->ec_has_const || equal->ec_has_volatile || equal->ec_broken ||
            bms_membership(equal->ec_relids) != BMS_MULTIPLE ||
            !bms_overlap(equal->ec_relids, own_))
            return;
        for (int column = 0; column < context_.index->nkeycolumns; ++column) {
            const EquivalenceMember* const ours = find_ec_member_matching_expr(
                equal, context_.expression(column), context_.table->relids);
            if (ours == nullptr || compat::is_above_outer_join(ours))
                continue;
            for (const EquivalenceMember* const theirs :
                 Each<EquivalenceMember>(equal->ec_members)) {
                if (theirs->em_is_child || compat::is_above_outer_join(theirs))
                    continue;
                const Oid op =
                    get_opfamily_member(linitial_oid(equal->ec_opfamilies), ours->em_datatype,
                                        theirs->em_datatype, BTEqualStrategyNumber);
                consider(column, op, equal->ec_collation,
                         plain_column(theirs->em_expr, theirs->em_relids), equal);
            }
            return;
        }
    }

    // So is a row on the nullable side of a left join, or on the inner side of an anti-join. The
    // rows of the other side are all kept, so its keys could not be left out in this way.
    void look_at(const RestrictInfo* on) {
        if (on->is_pushed_down || on->mergeopfamilies == NIL || !on->can_join)
            return;
        const OpExpr* const call = castNode(OpExpr, on->clause);
        const bool is_left = bms_equal(on->left_relids, context_.table->relids);
        if (!is_left && !bms_equal(on->right_relids, context_.table->relids))
            return;
        const int column = context_.key_column(list_nth(call->args, is_left ? 0 : 1));
        Relids theirs = is_left ? on->right_relids : on->left_relids;
        if (column >= 0 && is_nullable_side_of(on, theirs))
            consider(column, is_left ? call->opno : get_commutator(call->opno), call->inputcollid,
                     plain_column(as_expr(list_nth(call->args, is_left ? 1 : 0)), theirs), nullptr);
    }

private:
    bool is_nullable_side_of(const RestrictInfo* on, Relids theirs) const {
        Relids named =
            bms_del_members(bms_intersect(on->required_relids, root_->all_baserels), own_);
        return Each<SpecialJoinInfo>(root_->join_info_list).any([&](const SpecialJoinInfo* join) {
            return (join->jointype == JOIN_LEFT || join->jointype == JOIN_ANTI) &&
                   bms_equal(join->syn_righthand, own_) &&
                   bms_is_subset(theirs, join->syn_lefthand) &&
                   bms_is_subset(named, join->syn_lefthand);
        });
    }

    // The operator is put to entries that row security has not passed.
    std::optional<Operator> served(int number, Oid op, Oid collation) const {
        const Oid own_collation = context_.index->indexcollations[number];
        if (!OidIsValid(op) || (OidIsValid(own_collation) && own_collation != collation) ||
            (root_->qual_security_level > 0 && !get_func_leakproof(get_opcode(op))))
            return std::nullopt;
        return context_.served(number, op);
    }

    // As the planner does for a semi-join: the side with fewer values is taken to lie in the other.
    Selectivity share_with_partner(int column, const RelOptInfo* other, Var* key) const {
        const double keys = estimate_num_groups(root_, list_of(key), other->rows, nullptr, nullptr);
        return std::min(1.0, keys / std::max(distinct_values(root_, context_.expression(column)),
                                             distinct_values(root_, as_expr(key))));
    }

    // Keys that leave out few rows are of use only to a page, which can then bet on its order.
    bool leaves_out_enough(Selectivity share, const RelOptInfo* other) const {
        constexpr Selectivity kMost = 0.5;
        return share <= kMost || (other->baserestrictinfo != NIL && root_->query_pathkeys != NIL &&
                                  root_->parse->limitCount != nullptr && limit_of(root_) > 0);
    }

    // Reading the keys is wasted if they are too many, so it must cost little beside our own rows.
    bool is_cheap(const Path* keys) const {
        constexpr double kMostShare = 0.25;
        const List* const paths = context_.table->pathlist;
        return Each<Path>(paths).all([&](const Path* ours) {
            return ours->param_info != nullptr || keys->total_cost <= kMostShare * ours->total_cost;
        });
    }

    // A nested loop over another index may then take no longer than finding the keys does, and
    // finding them twice would double that.
    bool suits_nested_loop(int column, Selectivity share, const Path* keys) const {
        constexpr Selectivity kFewRows = 0.02;
        constexpr double kOperatorsOfCheapKeys = 40'000;
        return share < kFewRows && keys->total_cost > kOperatorsOfCheapKeys * cpu_operator_cost &&
               has_other_index_on(context_.table, context_.index->indexkeys[column]);
    }

    // If both tables have several rows for a key, ours gather on the commonest keys, which as a
    // rule have the most rows there too. The planner prices a probe for the average key, and so
    // does not see how many rows its filter discards.
    bool is_slow_to_probe(int column, const RelOptInfo* other, Var* key) const {
        constexpr double kSeveralRows = 2;
        const auto repeats = [&](const RelOptInfo* table, Expr* values) {
            return table->tuples > kSeveralRows * distinct_values(root_, values);
        };
        return other->baserestrictinfo != NIL && has_other_index_on(other, key->varattno) &&
               repeats(other, as_expr(key)) && repeats(context_.table, context_.expression(column));
    }

    void consider(int column, Oid op, Oid collation, Var* key, const EquivalenceClass* equal) {
        if (list_length(sources_) == kMostKeySources || key == nullptr || key->varattno <= 0 ||
            bms_is_member(key->varno, own_))
            return;
        RelOptInfo* const other = find_base_rel(root_, key->varno);
        if (other->rows * kBytesPerJoinKey > 1024.0 * work_mem / 2 ||
            !can_be_read_twice(root_, other))
            return;
        const Selectivity share = share_with_partner(column, other, key);
        const std::optional<Operator> test =
            leaves_out_enough(share, other) ? served(column, op, collation) : std::nullopt;
        if (!test)
            return;
        Path* const rows = internals::private_path(root_, other);
        if (!is_cheap(rows) || suits_nested_loop(column, share, rows))
            return;
        PathTarget* const target = create_empty_pathtarget();
        add_column_to_pathtarget(target, as_expr(key), 0);
        Path* const keys =
            &create_projection_path(root_, other, rows, set_pathtarget_cost_width(root_, target))
                 ->path;
        sources_ = lappend(sources_, make<KeySource>(column, *test, other, equal, key, keys, share,
                                                     is_slow_to_probe(column, other, key)));
    }

    const IndexContext& context_;
    PlannerInfo* root_;
    Relids own_;
    List* sources_ = NIL;
};

}  // namespace

// When a locked or updated row has changed meanwhile, the plan is run again on that row alone, and
// the other table's may be another version than the keys were read from.
List* key_sources_of(const IndexContext& context) {
    const PlannerInfo* const root = context.root;
    const RelOptInfo* const table = context.table;
    if (!enable_join_keys || (!table->has_eclass_joins && table->joininfo == NIL) ||
        root->parse->commandType != CMD_SELECT || root->rowMarks != NIL ||
        !bms_is_empty(table->lateral_relids))
        return NIL;
    Finder finder(context);
    for (EquivalenceClass* const equal : Each<EquivalenceClass>(root->eq_classes))
        finder.look_at(equal);
    for (const RestrictInfo* const on : Each<RestrictInfo>(table->joininfo))
        finder.look_at(on);
    return finder.sources();
}

}  // namespace omega::pg::plan
