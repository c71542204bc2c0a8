// Two kinds of join keep every row of a table: a left join from it, and an inner join along one of
// its foreign keys to a table that has no condition. ORMs write both to fetch related rows. A third
// keeps every row of the scan, because the other table's keys are a condition of the search.
#include "pg/plan/access/kept_rows.h"

#include "pg/plan/access/conditions.h"
#include "pg/plan/access/join_keys.h"
#include "pg/plan/failure.h"
#include "pg/plan/lists.h"
#include "pg/plan/not_null.h"
#include "pg/plan/query_shape.h"

extern "C" {
#include "optimizer/clauses.h"
#include "optimizer/pathnode.h"
}

namespace omega::pg::plan {
namespace {

// A group or a window may take in any number of rows for each that it gives, unless the window's
// totals are found apart. And a subquery with no LIMIT of its own may have rows thrown away by the
// query around it.
bool counts_rows_as_they_come(const PlannerInfo* root) {
    const Query* const query = root->parse;
    return root->tuple_fraction > 0 && !query->hasAggs &&
           (!query->hasWindowFuncs || is_page_with_totals(root)) && query->groupClause == NIL &&
           query->distinctClause == NIL &&
           (root->parent_root == nullptr || query->limitCount != nullptr);
}

class KeptTables {
public:
    KeptTables(PlannerInfo* root, Relids first) : root_(root), kept_(bms_copy(first)) {}

    void add(const KeySource& source) {
        kept_ = bms_add_members(kept_, source.table->relids);
        classes_ = lappend(classes_, const_cast<EquivalenceClass*>(source.equal));
    }

    bool has_all(Relids tables) const { return bms_is_subset(tables, kept_); }

    // Follows foreign keys for as long as they lead to more of the tables.
    bool reach(Relids wanted) {
        const auto follow = [&](ForeignKeyOptInfo* key) {
            if (!bms_is_member(static_cast<int>(key->ref_relid), wanted) || !always_finds_row(key))
                return false;
            kept_ = bms_add_member(kept_, static_cast<int>(key->ref_relid));
            for (int i = 0; i < key->nkeys; ++i) {
                classes_ = lappend(classes_, key->eclass[i]);
                clauses_ = list_concat(clauses_, key->rinfos[i]);
            }
            return true;
        };
        while (Each<ForeignKeyOptInfo>(root_->fkey_list).any(follow)) {
        }
        return bms_equal(kept_, wanted);
    }

    // Whether the joins ask anything but that those foreign keys match, and what the ON clauses of
    // left joins do.
    bool has_other_join_condition() const {
        for (int id = -1; (id = bms_next_member(root_->all_baserels, id)) >= 0;) {
            if (Each<RestrictInfo>(find_base_rel(root_, id)->joininfo).any([&](RestrictInfo* each) {
                    return each->is_pushed_down && !list_member_ptr(clauses_, each);
                }))
                return true;
        }
        return Each<EquivalenceClass>(root_->eq_classes).any([&](const EquivalenceClass* equal) {
            if (equal->ec_has_const || !bms_overlap(equal->ec_relids, kept_) ||
                bms_membership(equal->ec_relids) != BMS_MULTIPLE)
                return false;
            return list_length(equal->ec_sources) > uses_of(equal);
        });
    }

private:
    bool is_kept(Index table) const { return bms_is_member(static_cast<int>(table), kept_); }

    int uses_of(const EquivalenceClass* equal) const {
        int uses = 0;
        for (const EquivalenceClass* const each : Each<EquivalenceClass>(classes_))
            uses += each == equal ? 1 : 0;
        return uses;
    }

    bool always_finds_row(const ForeignKeyOptInfo* key) const {
        if (!is_kept(key->con_relid) || is_kept(key->ref_relid))
            return false;
        // "issue.tenant_id = 1" also becomes "tenant.id = 1", which loses no issue.
        const auto follows_from_key = [&](const RestrictInfo* restriction) {
            const std::span classes(key->eclass, key->nkeys);
            return restriction->left_ec != nullptr &&
                   std::ranges::find(classes, restriction->left_ec) != classes.end();
        };
        const RelOptInfo* const referenced = find_base_rel(root_, static_cast<int>(key->ref_relid));
        return Each<RestrictInfo>(referenced->baserestrictinfo).all(follows_from_key) &&
               std::all_of(key->conkey, key->conkey + key->nkeys, [&](AttrNumber column) {
                   return cannot_be_null(root_, key->con_relid, column);
               });
    }

    PlannerInfo* root_;
    Relids kept_;
    // By which the keys were matched.
    List* classes_ = NIL;
    List* clauses_ = NIL;
};

bool joins_keep_every_row(IndexContext& context, Relids own) {
    PlannerInfo* const root = context.root;
    KeptTables kept(root, own);
    for (const KeySource* const source : Each<KeySource>(conditions_of(context).key_sources)) {
        if (source->equal != nullptr)
            kept.add(*source);
    }
    Relids required = bms_copy(root->all_baserels);
    for (const SpecialJoinInfo* const join : Each<SpecialJoinInfo>(root->join_info_list)) {
        if (join->jointype == JOIN_LEFT)
            required = bms_del_members(required, join->syn_righthand);
        else if (join->jointype != JOIN_SEMI || bms_overlap(own, join->syn_righthand) ||
                 !kept.has_all(join->syn_righthand))
            return false;
    }
    return kept.reach(required) && !kept.has_other_join_condition();
}

}  // namespace

bool keeps_every_row(IndexContext& context) {
    Relids own = named_relids(context.table);
    return counts_rows_as_they_come(context.root) &&
           (bms_equal(own, context.root->all_baserels) || joins_keep_every_row(context, own));
}

bool may_evaluate_early(const IndexContext& context, const PathKey* key) {
    const bool has_joins = has_join(context.root);
    return Each<Node>(compat::expressions_over(key->pk_eclass, context.table)).all([&](Node* each) {
        return !contain_subplans(each) && !(has_joins && may_fail(each, context.table));
    });
}

}  // namespace omega::pg::plan
