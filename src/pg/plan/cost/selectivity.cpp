#include "pg/plan/cost/selectivity.h"

#include "pg/plan/access/translation.h"
#include "pg/plan/cost/elements.h"
#include "pg/plan/lists.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"
}

namespace omega::pg::plan {
namespace {

Effect doubted(double matches, Doubt doubt) {
    return {matches + doubt.of_others * (1 - matches), matches * (1 - doubt.of_matches)};
}

class Estimator {
public:
    Estimator(const IndexContext& context, RestrictInfo* original)
        : context_(context), original_(original) {}

    // Parts are taken to be independent, as the planner takes them. But the two ends of a range are
    // not, so the plain comparisons of one column under an AND are estimated together.
    Effect effect_of(const Translated* node) const {
        if (!node->term.has_parts())
            return effect_of_test(node);
        const bool any = node->term.kind == Term::Kind::Any;
        Effect all = any ? Effect{0, 0, 0, 1, 0} : Effect{};
        const auto add = [&](const Effect& part) {
            const auto combine = [&](double a, double b) { return any ? a + b - a * b : a * b; };
            all = {combine(all.found, part.found),   combine(all.sure, part.sure),
                   combine(all.leaves, part.leaves), 1,
                   combine(all.named, part.named),   all.listed + part.listed};
        };
        std::array<List*, INDEX_MAX_KEYS> comparisons{};
        for (const Translated* const part : Each<Translated>(node->items)) {
            if (!any && is_plain_comparison(part))
                comparisons[part->term.column] =
                    list_concat(comparisons[part->term.column], part->tested);
            else
                add(effect_of(part));
        }
        for (int column = 0; column < context_.index->nkeycolumns; ++column) {
            if (comparisons[column] == NIL)
                continue;
            const double share = selectivity_of(context_, comparisons[column]);
            add({share, share, share_of_leaves(column, share, 1), 1, share});
        }
        return all;
    }

private:
    bool is_plain_comparison(const Translated* test) const {
        return test->term.kind == Term::Kind::Values && test->term.wanted == Wanted{} &&
               list_length(test->tested) == 1 && context_.is_exact(test->term.column);
    }

    double share_of_leaves(int column, double share_of_rows, double intervals) const {
        const Reach reach{context_.column(column).first_dimension, share_of_rows, intervals};
        return predict(context_.shape(), {&reach, 1}, 0).leaves / context_.leaves;
    }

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
        return selectivity_of(context_, list_of(asked));
    }

    // A few of many arguments stand for all.
    double share_where_true(const Translated* test) const {
        constexpr int kMostAsked = 16;
        if (const int column = test->term.column; test->term.kind == Term::Kind::Wrapped) {
            if (const std::optional<double> share =
                    pg::share_where_true(context_.root, {column, test->items},
                                         context_.column(column), context_.expression(column)))
                return *share;
        }
        const int count = list_length(test->tested);
        const int asked = std::min(count, kMostAsked);
        double sum = 0;
        for (int i = 0; i < asked; ++i)
            sum += share_of(static_cast<Node*>(list_nth(test->tested, i * (count / asked))));
        return std::min(1.0, sum * count / asked);
    }

    // No directory page knows of elements, so such a test spares no leaf.
    Effect effect_of_elements(const Translated* test) const {
        const Term& term = test->term;
        if (const std::optional<ElementShares> shares =
                element_shares(context_, term.column, as_expr(linitial(test->items)), term.wanted))
            return {.found = shares->found,
                    .sure = shares->sure,
                    .named = shares->named,
                    .listed = shares->listed};
        const double share = share_where_true(test);
        const double matches = term.wanted.truth ? share : 1 - share;
        const double inexact = element_totals(context_, term.column).inexact;
        return {.found = matches, .sure = matches * (1 - inexact), .named = 0};
    }

    Effect effect_of_test(const Translated* test) const {
        const Term& term = test->term;
        if (term.kind == Term::Kind::Elements)
            return effect_of_elements(test);
        Effect effect = doubted(share_where_true(test), {});
        if (term.kind == Term::Kind::Values || term.kind == Term::Kind::Array) {
            auto* const argument = static_cast<Node*>(
                term.kind == Term::Kind::Values ? linitial(test->items) : nullptr);
            effect = doubted(effect.found, context_.doubt(term.column, term.op, argument));
        }
        if (!term.wanted.truth)
            effect = {1 - effect.sure, 1 - effect.found};
        effect.leaves = effect.named = effect.found;
        if (term.kind != Term::Kind::Constant) {
            const double intervals =
                term.wanted.truth ? list_length(test->tested) *
                                        intervals_of(context_, list_of(linitial(test->tested)))
                                  : 1;
            effect.leaves = share_of_leaves(term.column, effect.found, intervals);
        }
        return effect;
    }

    const IndexContext& context_;
    RestrictInfo* original_;
};

Expr* bare(void* qual) {
    return IsA(qual, RestrictInfo) ? static_cast<RestrictInfo*>(qual)->clause : as_expr(qual);
}

Doubt doubt_of_key(const IndexContext& context, int column, Expr* qual) {
    const std::optional<Operator> op = operator_of_key(context, column, qual);
    if (!op)
        return {};
    return context.doubt(
        column, *op, IsA(qual, OpExpr) ? as_node(lsecond(castNode(OpExpr, qual)->args)) : nullptr);
}

}  // namespace

std::optional<Operator> operator_of_key(const IndexContext& context, int column, const Expr* qual) {
    if (IsA(qual, NullTest) || context.column(column).mapping == nullptr)
        return std::nullopt;
    int strategy = 0;
    Oid left = InvalidOid;
    Oid right = InvalidOid;
    get_op_opfamily_properties(IsA(qual, OpExpr) ? castNode(OpExpr, as_node(qual))->opno
                                                 : castNode(ScalarArrayOpExpr, as_node(qual))->opno,
                               context.column(column).family, false, &strategy, &left, &right);
    return Operator{static_cast<StrategyNumber>(strategy), right};
}

double intervals_of(const IndexContext& context, List* quals) {
    double intervals = 1;
    for (Node* const qual : Each<Node>(quals)) {
        if (Expr* const clause = bare(qual); IsA(clause, ScalarArrayOpExpr)) {
            Node* const array = as_node(lsecond(castNode(ScalarArrayOpExpr, clause)->args));
            intervals = std::max(intervals, compat::array_length(context.root, array));
        }
    }
    return intervals;
}

Selectivity selectivity_of(const IndexContext& context, List* quals) {
    return clauselist_selectivity(context.root, quals, static_cast<int>(context.table->relid),
                                  JOIN_INNER, nullptr);
}

// A condition that rules out none of the inexact values leaves those to the column's other
// conditions.
Effect effect_of_keys(const IndexContext& context, int column, List* quals) {
    const double matches = selectivity_of(context, quals);
    if (context.is_exact(column))
        return {.found = matches, .sure = matches, .matches = matches};

    Doubt all;
    List* pruning = NIL;
    for (Node* const qual : Each<Node>(quals)) {
        const Doubt doubt = doubt_of_key(context, column, bare(qual));
        all = {std::max(all.of_matches, doubt.of_matches),
               std::max(all.of_others, doubt.of_others)};
        if (doubt.of_others == 0)
            pruning = lappend(pruning, qual);
    }
    Effect effect = doubted(matches, {all.of_matches});
    effect.matches = matches;
    if (all.of_others > 0)
        effect.found += all.of_others * std::max(0.0, selectivity_of(context, pruning) - matches);
    return effect;
}

Effect effect_of_translated(const IndexContext& context, RestrictInfo* restriction) {
    const Translation translation = translate(context, restriction->clause);
    Effect effect = Estimator(context, restriction).effect_of(translation.tree);
    // Where nothing is in doubt, the planner's own estimate is the better one, and is the one that
    // other paths are priced by. Of elements the index knows more.
    if (translation.exact && effect.found == effect.sure && !tests_elements(translation.tree))
        effect.found = effect.sure = selectivity_of(context, list_of(restriction));
    return effect;
}

}  // namespace omega::pg::plan
