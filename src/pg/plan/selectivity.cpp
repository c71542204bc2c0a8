#include "pg/plan/selectivity.h"

#include "core/index/prediction.h"
#include "pg/plan/translation.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
}

namespace omega::pg {
namespace {

Effect doubted(double matches, Doubt doubt) {
    return {matches + doubt.of_others * (1 - matches), matches * (1 - doubt.of_matches)};
}

class Estimator {
public:
    Estimator(PlannerInfo* root, const IndexOptInfo* index, const Description& description,
              RestrictInfo* original, double leaves)
        : root_(root),
          index_(index),
          description_(description),
          original_(original),
          leaves_(leaves) {}

    // Parts are taken to be independent, as the planner takes them.
    Effect effect_of(const Translated* node) const {
        if (node->term.kind > Term::Kind::Any)
            return effect_of_test(node);
        const bool any = node->term.kind == Term::Kind::Any;
        const auto combine = [&](double a, double b) { return any ? a + b - a * b : a * b; };
        Effect all = any ? Effect{0, 0, 0} : Effect{};
        for (int i = 0; i < list_length(node->items); ++i) {
            const Effect part = effect_of(static_cast<const Translated*>(list_nth(node->items, i)));
            all = {combine(all.found, part.found), combine(all.sure, part.sure),
                   combine(all.leaves, part.leaves)};
        }
        return all;
    }

private:
    // The planner estimates a row comparison by its first pair alone, and remembers the result. To
    // ask again would unpack the column's histogram again.
    double share_of(Node* expression) const {
        void* asked = expression;
        if (IsA(original_->clause, RowCompareExpr) && IsA(expression, OpExpr)) {
            const auto* const row = castNode(RowCompareExpr, original_->clause);
            const auto* const pair = castNode(OpExpr, expression);
            if (pair->opno == linitial_oid(row->opnos) &&
                equal(linitial(pair->args), linitial(row->largs)) &&
                equal(llast(pair->args), linitial(row->rargs)))
                asked = original_;
        }
        return selectivity_of(root_, index_, lappend(NIL, asked));
    }

    // A few of many arguments stand for all.
    double share_where_true(const Translated* test) const {
        constexpr int kMostAsked = 16;
        const int count = list_length(test->tested);
        const int asked = std::min(count, kMostAsked);
        double sum = 0;
        for (int i = 0; i < asked; ++i)
            sum += share_of(static_cast<Node*>(list_nth(test->tested, i * (count / asked))));
        return std::min(1.0, sum * count / asked);
    }

    Effect effect_of_test(const Translated* test) const {
        const Term& term = test->term;
        Effect effect = doubted(share_where_true(test), {});
        if (term.kind == Term::Kind::Values || term.kind == Term::Kind::Array) {
            auto* const argument = static_cast<Node*>(
                term.kind == Term::Kind::Values ? linitial(test->items) : nullptr);
            effect =
                doubted(effect.found, description_.doubt(root_, term.column, term.op, argument));
        }
        if (!term.wanted.truth)
            effect = {1 - effect.sure, 1 - effect.found};
        effect.leaves = effect.found;
        if (term.kind != Term::Kind::Constant) {
            const double intervals =
                term.wanted.truth ? list_length(test->tested) *
                                        intervals_of(root_, lappend(NIL, linitial(test->tested)))
                                  : 1;
            const IndexShape shape{description_.key_dimensions, leaves_, description_.segment_pages,
                                   description_.profile};
            const Reach reach{description_.column(term.column).first_dimension, effect.found,
                              intervals};
            effect.leaves = predict(shape, {&reach, 1}, 0).leaves / leaves_;
        }
        return effect;
    }

    PlannerInfo* root_;
    const IndexOptInfo* index_;
    const Description& description_;
    RestrictInfo* original_;
    double leaves_;
};

// One table's planning prices the same clause several times over: for a plain scan, an ordered one
// and an aggregate. PostgreSQL's own estimates are kept in the RestrictInfo, which has no room for
// ours. So the last few are kept here, each for as long as its RestrictInfo lasts.
class RecentEffects {
public:
    const Effect* find(const RestrictInfo* clause, Oid index) const {
        const auto* const found = std::ranges::find_if(known_, [&](const Known& each) {
            return each.clause == clause && each.index == index;
        });
        return found != known_.end() ? &found->effect : nullptr;
    }

    void add(RestrictInfo* clause, Oid index, const Effect& effect) {
        Known& known = known_[added_++ % known_.size()];
        MemoryContext context = GetMemoryChunkContext(clause);
        auto* const forget = static_cast<MemoryContextCallback*>(
            MemoryContextAlloc(context, sizeof(MemoryContextCallback)));
        forget->func = [](void* place) { static_cast<Known*>(place)->clause = nullptr; };
        forget->arg = &known;
        MemoryContextRegisterResetCallback(context, forget);
        known = {clause, index, effect};
    }

private:
    struct Known {
        const RestrictInfo* clause = nullptr;
        Oid index = InvalidOid;
        Effect effect;
    };

    std::array<Known, 8> known_;
    std::size_t added_ = 0;
};

constinit RecentEffects recent_effects;

Expr* bare(void* qual) {
    return IsA(qual, RestrictInfo) ? static_cast<RestrictInfo*>(qual)->clause
                                   : static_cast<Expr*>(qual);
}

Doubt doubt_of_qual(PlannerInfo* root, const Description& description, int column, Expr* qual) {
    if (IsA(qual, NullTest) || description.column(column).mapping == nullptr)
        return {};
    const bool is_array = IsA(qual, ScalarArrayOpExpr);
    int strategy = 0;
    Oid left = InvalidOid;
    Oid right = InvalidOid;
    get_op_opfamily_properties(
        is_array ? castNode(ScalarArrayOpExpr, qual)->opno : castNode(OpExpr, qual)->opno,
        description.column(column).family, false, &strategy, &left, &right);
    return description.doubt(
        root, column, {static_cast<StrategyNumber>(strategy), right},
        is_array ? nullptr : static_cast<Node*>(lsecond(castNode(OpExpr, qual)->args)));
}

}  // namespace

double intervals_of(PlannerInfo* root, List* quals) {
    double intervals = 1;
    for (int i = 0; i < list_length(quals); ++i) {
        Expr* const clause = bare(list_nth(quals, i));
        if (IsA(clause, ScalarArrayOpExpr)) {
            auto* const array =
                static_cast<Node*>(lsecond(castNode(ScalarArrayOpExpr, clause)->args));
            intervals = std::max(intervals, compat::array_length(root, array));
        }
    }
    return intervals;
}

Selectivity selectivity_of(PlannerInfo* root, const IndexOptInfo* index, List* quals) {
    return clauselist_selectivity(root, quals, static_cast<int>(index->rel->relid), JOIN_INNER,
                                  nullptr);
}

// A condition that rules out none of the inexact values leaves those to the column's other
// conditions.
Effect effect_of_quals(PlannerInfo* root, IndexOptInfo* index, const Description& description,
                       int column, List* quals) {
    const double matches = selectivity_of(root, index, quals);
    if (description.is_exact(column))
        return {.found = matches, .sure = matches, .matches = matches};

    Doubt all;
    List* pruning = NIL;
    for (int i = 0; i < list_length(quals); ++i) {
        const Doubt doubt = doubt_of_qual(root, description, column, bare(list_nth(quals, i)));
        all = {std::max(all.of_matches, doubt.of_matches),
               std::max(all.of_others, doubt.of_others)};
        if (doubt.of_others == 0)
            pruning = lappend(pruning, list_nth(quals, i));
    }
    Effect effect = doubted(matches, {all.of_matches});
    effect.matches = matches;
    if (all.of_others > 0)
        effect.found +=
            all.of_others * std::max(0.0, selectivity_of(root, index, pruning) - matches);
    return effect;
}

Effect effect_of_translated(PlannerInfo* root, IndexOptInfo* index, const Description& description,
                            const IndexClause* clause, double leaves) {
    if (const Effect* const known = recent_effects.find(clause->rinfo, index->indexoid))
        return *known;
    const Translation translation = translate(index, description, clause->rinfo->clause);
    Effect effect =
        Estimator(root, index, description, clause->rinfo, leaves).effect_of(translation.tree);
    // Where nothing is in doubt, the planner's own estimate is the better one, and is the one that
    // other paths are priced by.
    if (translation.exact && effect.found == effect.sure)
        effect.found = effect.sure = selectivity_of(root, index, lappend(NIL, clause->rinfo));
    recent_effects.add(clause->rinfo, index->indexoid, effect);
    return effect;
}

}  // namespace omega::pg
