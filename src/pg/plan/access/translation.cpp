#include "pg/plan/access/translation.h"

#include "pg/plan/access/derivation.h"
#include "pg/plan/lists.h"

extern "C" {
#include "catalog/pg_operator_d.h"
#include "nodes/makefuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"
}

namespace omega::pg::plan {
namespace {

using Kind = Term::Kind;

// Beyond these, parts are left to the executor.
constexpr int kDeepest = 48;
constexpr int kMostNodes = 200'000;

Wanted opposite(Wanted wanted) {
    return {!wanted.truth, wanted.or_unknown};
}

Translated* make_node(Term term) {
    return make<Translated>(term);
}

Expr* is_null(Expr* argument) {
    NullTest* const test = makeNode(NullTest);
    test->arg = argument;
    test->nulltesttype = IS_NULL;
    test->location = -1;
    return &test->xpr;
}

Expr* comparison(Oid op, Oid collation, void* left, void* right) {
    return make_opclause(op, BOOLOID, false, as_expr(left), as_expr(right), InvalidOid, collation);
}

Expr* both(Expr* first, Expr* second) {
    return make_andclause(list_of(first, second));
}

Expr* either(Expr* first, Expr* second) {
    return make_orclause(list_of(first, second));
}

// "(a, b) > (x, y)" is "a > x OR a = x AND b > y". Null if an operator is missing.
Expr* spell_out(const RowCompareExpr* row) {
    Expr* rest = nullptr;
    for (int i = list_length(row->opnos) - 1; i >= 0; --i) {
        const Oid op = list_nth_oid(row->opnos, i);
        const Oid family = list_nth_oid(row->opfamilies, i);
        const auto compare = [&](Oid with) {
            return comparison(with, list_nth_oid(row->inputcollids, i), list_nth(row->largs, i),
                              list_nth(row->rargs, i));
        };
        if (rest == nullptr) {
            rest = compare(op);
            continue;
        }
        int strategy = 0;
        Oid left = InvalidOid;
        Oid right = InvalidOid;
        get_op_opfamily_properties(op, family, false, &strategy, &left, &right);
        const Oid strict = get_opfamily_member(
            family, left, right,
            strategy < BTEqualStrategyNumber ? BTLessStrategyNumber : BTGreaterStrategyNumber);
        const Oid equal = get_opfamily_member(family, left, right, BTEqualStrategyNumber);
        if (!OidIsValid(strict) || !OidIsValid(equal))
            return nullptr;
        rest = either(compare(strict), both(compare(equal), rest));
    }
    return rest;
}

// "a IS NOT DISTINCT FROM x" is "(a = x) IS TRUE OR a IS NULL AND x IS NULL".
Expr* spell_out_sameness(const DistinctExpr* distinct) {
    BooleanTest* const equal = makeNode(BooleanTest);
    equal->arg = comparison(distinct->opno, distinct->inputcollid, linitial(distinct->args),
                            lsecond(distinct->args));
    equal->booltesttype = IS_TRUE;
    return either(&equal->xpr, both(is_null(as_expr(linitial(distinct->args))),
                                    is_null(as_expr(lsecond(distinct->args)))));
}

// Each function gives a tree that accepts at least the rows for which the expression has a wanted
// value. Null stands for all rows.
class Translator {
public:
    explicit Translator(const IndexContext& context)
        : context_(context), has_sets_(context.has_sets()) {}

    bool exact() const { return exact_; }
    bool tests_a_column() const { return tests_a_column_; }

    Translated* translate(Expr* expression, Wanted wanted, int depth = 0) {
        if (expression == nullptr || depth > kDeepest || ++nodes_ > kMostNodes)
            return give_up();
        if (const int column = context_.key_column(expression); column >= 0)
            return of_boolean(column, expression, wanted);
        if (is_andclause(expression) || is_orclause(expression))
            return of_parts(castNode(BoolExpr, expression), wanted, depth + 1);
        if (is_notclause(expression))
            return translate(get_notclausearg(expression), opposite(wanted), depth + 1);
        if (is_argument(expression))
            return make_test({.kind = Kind::Constant, .wanted = wanted}, expression, expression);
        if (Translated* const test = has_sets_ ? of_elements(expression, wanted) : nullptr)
            return test;

        switch (nodeTag(expression)) {
            case T_BooleanTest:
                return of_boolean_test(castNode(BooleanTest, expression), wanted.truth, depth + 1);
            case T_DistinctExpr:
                return translate(spell_out_sameness(castNode(DistinctExpr, expression)),
                                 {!wanted.truth}, depth + 1);
            case T_RowCompareExpr:
                return translate(spell_out(castNode(RowCompareExpr, expression)), wanted,
                                 depth + 1);
            case T_NullTest:
                return of_null_test(castNode(NullTest, expression), wanted.truth);
            case T_OpExpr:
                return of_operator(castNode(OpExpr, expression), wanted);
            case T_ScalarArrayOpExpr:
                return of_array(castNode(ScalarArrayOpExpr, expression), wanted);
            case T_FuncExpr:
                return of_call(castNode(FuncExpr, expression), wanted, depth + 1);
            default:
                return give_up();
        }
    }

private:
    Translated* give_up() {
        exact_ = false;
        return nullptr;
    }

    // Whether it can be evaluated once, when the search starts.
    static bool is_argument(void* operand) {
        auto* const node = static_cast<Node*>(operand);
        return IsA(node, Const) || (!contain_var_clause(node) &&
                                    !contain_volatile_functions(node) && !contain_subplans(node));
    }

    Translated* make_test(Term term, void* argument, Expr* tested) {
        Translated* const node = make_node(term);
        node->items = argument != nullptr ? lappend(NIL, argument) : NIL;
        node->tested = lappend(NIL, tested);
        tests_a_column_ |= term.kind != Kind::Constant;
        return node;
    }

    bool has_collation(int column, Oid collation) const {
        const Oid own = context_.index->indexcollations[column];
        return !OidIsValid(own) || own == collation;
    }

    // Null unless it is such a test. An expression that the index stores is better searched as a
    // column, so attrs ->> 'k' is taken for a path only if the index does not have it.
    Translated* of_elements(Expr* expression, Wanted wanted) {
        const auto is_column = [](Expr* operand, const void* context) {
            return static_cast<const IndexContext*>(context)->key_column(operand) >= 0;
        };
        const std::optional<SetTest> test = set_test(expression, is_column, &context_);
        if (!test || (test->argument != nullptr && !is_argument(test->argument)))
            return nullptr;
        const int column = context_.key_column(test->operand.document);
        if (!suits(*test, context_.column(column)))
            return nullptr;
        return make_test({.kind = Kind::Elements, .column = column, .wanted = wanted},
                         with_placeholder(expression, *test), expression);
    }

    Translated* of_boolean(int column, Expr* expression, Wanted wanted) {
        const std::optional<Operator> equal = context_.served(column, BooleanEqualOperator);
        return equal ? make_test({Kind::Values, 0, column, *equal, wanted},
                                 makeBoolConst(true, false), expression)
                     : give_up();
    }

    Translated* of_null_test(NullTest* test, bool truth) {
        const int column = test->argisrow ? -1 : context_.key_column(test->arg);
        if (column < 0)
            return give_up();
        return make_test({.kind = Kind::IsNull,
                          .column = column,
                          .wanted = {truth == (test->nulltesttype == IS_NULL)}},
                         nullptr, is_null(test->arg));
    }

    // "<>" is taken as the opposite of "=", so that many of them can become one test.
    Translated* of_operator(OpExpr* expression, Wanted wanted) {
        if (list_length(expression->args) != 2)
            return give_up();
        const bool commuted = context_.key_column(linitial(expression->args)) < 0;
        void* const operand = list_nth(expression->args, commuted ? 1 : 0);
        void* const argument = list_nth(expression->args, commuted ? 0 : 1);
        const int column = context_.key_column(operand);
        const Oid op = commuted ? get_commutator(expression->opno) : expression->opno;
        if (column < 0)
            return of_wrapped(&expression->xpr, wanted);
        if (!OidIsValid(op) || !is_argument(argument) ||
            !has_collation(column, expression->inputcollid))
            return give_up();

        const std::optional<Operator> direct = context_.served(column, op);
        const bool is_inequality =
            direct && direct->strategy == kNotEqual && context_.column(column).dimensions == 1;
        if (const Oid negator = !direct || is_inequality ? get_negator(op) : InvalidOid;
            const auto negated = context_.served(column, negator)) {
            return make_test({Kind::Values, 0, column, *negated, opposite(wanted)}, argument,
                             comparison(negator, expression->inputcollid, operand, argument));
        }
        return direct ? make_test({Kind::Values, 0, column, *direct, wanted}, argument,
                                  &expression->xpr)
                      : give_up();
    }

    // "op ALL" is the opposite of "negator ANY".
    Translated* of_array(ScalarArrayOpExpr* expression, Wanted wanted) {
        const int column = context_.key_column(linitial(expression->args));
        if (column < 0)
            return of_wrapped(&expression->xpr, wanted);
        if (!is_argument(lsecond(expression->args)) ||
            !has_collation(column, expression->inputcollid))
            return give_up();
        ScalarArrayOpExpr* const any = makeNode(ScalarArrayOpExpr);
        any->opno = expression->useOr ? expression->opno : get_negator(expression->opno);
        any->useOr = true;
        any->inputcollid = expression->inputcollid;
        any->args = expression->args;
        const std::optional<Operator> op = context_.served(column, any->opno);
        if (!op)
            return give_up();
        return make_test(
            {Kind::Array, 0, column, *op, expression->useOr ? wanted : opposite(wanted)},
            lsecond(expression->args), &any->xpr);
    }

    Translated* of_wrapped(Expr* expression, Wanted wanted) {
        exact_ = false;
        const std::optional<WrappedTest> test =
            wrapped_test(expression, {context_.columns, context_.index});
        if (!test || test->column >= context_.index->nkeycolumns)
            return nullptr;
        Translated* const node = make_test(
            {.kind = Kind::Wrapped, .column = test->column, .wanted = wanted}, nullptr, expression);
        node->items = test->arguments;
        return node;
    }

    // What is derived from a call holds wherever the call is true, and says nothing of other rows.
    Translated* of_call(FuncExpr* call, Wanted wanted, int depth) {
        exact_ = false;
        const Derived derived = wanted == Wanted{} ? derive_from(context_, call) : Derived{};
        return derived.conditions != NIL
                   ? translate(make_ands_explicit(derived.conditions), wanted, depth)
                   : nullptr;
    }

    Translated* of_boolean_test(BooleanTest* test, bool truth, int depth) {
        const BoolTestType type = test->booltesttype;
        const bool holds = truth == (type == IS_TRUE || type == IS_FALSE || type == IS_UNKNOWN);
        if (type != IS_UNKNOWN && type != IS_NOT_UNKNOWN) {
            const bool value = type == IS_TRUE || type == IS_NOT_TRUE;
            return translate(test->arg, holds ? Wanted{value} : Wanted{!value, true}, depth);
        }
        Translated* const node = make_node({holds ? Kind::All : Kind::Any});
        const bool bounded = add_part(node, translate(test->arg, {true, holds}, depth)) &&
                             add_part(node, translate(test->arg, {false, holds}, depth));
        return bounded && node->items != NIL ? node : nullptr;
    }

    // Whether two tests under a node of this kind are one test with the arguments of both.
    static bool are_alike(Kind kind, const Term& a, const Term& b) {
        return a.kind == Kind::Values && b.kind == Kind::Values && a.column == b.column &&
               a.op.strategy == b.op.strategy && a.op.argument_type == b.op.argument_type &&
               a.wanted == b.wanted && a.wanted.truth == (kind == Kind::Any);
    }

    // False if the node now accepts all rows, whatever its other parts.
    static bool add_part(Translated* node, Translated* part) {
        constexpr int kPartsSearched = 16;
        if (part == nullptr)
            return node->term.kind == Kind::All;
        // No argument moves ahead of a constant, which may be there to keep it from being
        // evaluated.
        const int last = list_length(node->items) - 1;
        for (int i = last; i >= 0 && i > last - kPartsSearched; --i) {
            auto* const earlier = static_cast<Translated*>(list_nth(node->items, i));
            if (earlier->term.kind == Kind::Constant)
                break;
            if (are_alike(node->term.kind, earlier->term, part->term)) {
                earlier->items = list_concat(earlier->items, part->items);
                earlier->tested = list_concat(earlier->tested, part->tested);
                return true;
            }
        }
        node->items = lappend(node->items, part);
        return true;
    }

    // AND is true, or true or unknown, if all its parts are, and false if any is. OR is the
    // reverse.
    Translated* of_parts(const BoolExpr* expression, Wanted wanted, int depth) {
        Translated* const node =
            make_node({(expression->boolop == AND_EXPR) == wanted.truth ? Kind::All : Kind::Any});
        for (Expr* const part : Each<Expr>(expression->args)) {
            CHECK_FOR_INTERRUPTS();
            if (!add_part(node, translate(part, wanted, depth)))
                return nullptr;
        }
        const List* const parts = node->items;
        if (parts == NIL)
            return nullptr;
        return list_length(parts) == 1 ? static_cast<Translated*>(linitial(parts)) : node;
    }

    const IndexContext& context_;
    bool has_sets_;
    int nodes_ = 0;
    bool exact_ = true;
    bool tests_a_column_ = false;
};

}  // namespace

Translation translate(const IndexContext& context, Expr* clause) {
    Translator translator(context);
    const Translated* const tree = translator.translate(clause, {});
    return {translator.tests_a_column() ? tree : nullptr, translator.exact()};
}

bool tests_elements(const Translated* tree) {
    return tree->term.has_parts() ? Each<Translated>(tree->items).any(tests_elements)
                                  : tree->term.kind == Kind::Elements;
}

void flatten(const Translated* tree, List*& terms, List*& arguments) {
    Term term = tree->term;
    term.count = list_length(tree->items);
    terms = term.append_to(terms);
    if (!term.has_parts()) {
        arguments = list_concat(arguments, tree->items);
        return;
    }
    for (const Translated* const part : Each<Translated>(tree->items))
        flatten(part, terms, arguments);
}

}  // namespace omega::pg::plan
