// The planner's own matching needs an index, and here there is none yet. This is looser than that,
// which can cost an index a column that it did not need, but never a wrong answer.
#include "pg/adviser/subjects.h"

#include "pg/expression/functions.h"
#include "pg/plan/lists.h"
#include "pg/sets/set_test.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"
}

namespace omega::pg::adviser {
namespace {

using plan::as_expr;
using plan::as_node;
using plan::Each;

Expr* nth_operand(const List* operands, int place) {
    return static_cast<Expr*>(list_nth(operands, place));
}

// The arguments of a call of a function that keeps order, or none.
const List* arguments_in_order(Expr* expression) {
    if (IsA(expression, FuncExpr)) {
        const FuncExpr* const call = castNode(FuncExpr, expression);
        return known_function(call->funcid).shape != Shape::Unknown ? call->args : NIL;
    }
    if (!IsA(expression, OpExpr))
        return NIL;
    const OpExpr* const call = castNode(OpExpr, expression);
    return known_function(get_opcode(call->opno)).shape != Shape::Unknown ? call->args : NIL;
}

std::optional<Subject> without_equalities(std::optional<Subject> subject) {
    if (subject)
        subject->equalities = 0;
    return subject;
}

}  // namespace

bool SubjectFinder::is_argument(Expr* expression) const {
    return !bms_overlap(pull_varnos(root_, as_node(expression)), table_->relids) &&
           !contain_volatile_functions(as_node(expression));
}

std::optional<Subject> SubjectFinder::of_operand(Expr* operand) const {
    check_stack_depth();
    Expr* inner = nullptr;
    int varying = 0;
    bool are_constants = true;
    for (Expr* const argument : Each<Expr>(arguments_in_order(operand))) {
        if (is_argument(argument)) {
            are_constants &= IsA(argument, Const);
        } else {
            inner = argument;
            ++varying;
        }
    }
    if (varying == 1) {
        std::optional<Subject> subject = of_operand(inner);
        if (!subject || candidates_[subject->candidate].has_dictionary)
            return std::nullopt;
        return Subject{subject->candidate, 0, subject->can_be_tried && are_constants, true};
    }
    const std::optional<int> candidate = candidates_.of(operand, table_);
    if (!candidate || !candidates_[*candidate].attribute.can_be_key)
        return std::nullopt;
    return Subject{*candidate};
}

std::optional<Subject> SubjectFinder::of_condition(Expr* condition) const {
    check_stack_depth();
    if (const std::optional<Subject> set = of_elements(condition))
        return set;
    switch (nodeTag(condition)) {
        case T_Var:
            return of_operand(condition);
        case T_NullTest:
            return of_operand(castNode(NullTest, condition)->arg);
        case T_BooleanTest:
            return without_equalities(of_condition(castNode(BooleanTest, condition)->arg));
        case T_BoolExpr:
            return of_all(castNode(BoolExpr, condition));
        case T_FuncExpr:
            return of_call(castNode(FuncExpr, condition));
        case T_OpExpr:
        case T_DistinctExpr: {
            const auto* const test = reinterpret_cast<OpExpr*>(condition);
            if (list_length(test->args) != 2)
                return std::nullopt;
            const std::optional<Subject> subject =
                of_comparison(test->opno, test->inputcollid, nth_operand(test->args, 0),
                              nth_operand(test->args, 1));
            return IsA(condition, OpExpr) ? subject : without_equalities(subject);
        }
        case T_ScalarArrayOpExpr: {
            const auto* const test = castNode(ScalarArrayOpExpr, condition);
            Expr* const array = nth_operand(test->args, 1);
            if (!is_argument(array))
                return std::nullopt;
            std::optional<Subject> subject =
                of_comparison(test->opno, test->inputcollid, nth_operand(test->args, 0), array);
            if (subject)
                subject->equalities *=
                    static_cast<int>(compat::array_length(root_, as_node(array)));
            return subject;
        }
        case T_RowCompareExpr: {
            const auto* const test = castNode(RowCompareExpr, condition);
            std::optional<Subject> subject =
                of_comparison(linitial_oid(test->opnos), linitial_oid(test->inputcollids),
                              nth_operand(test->largs, 0), nth_operand(test->rargs, 0));
            if (subject)
                subject->can_be_tried = false;
            return subject;
        }
        default:
            return std::nullopt;
    }
}

std::optional<Subject> SubjectFinder::of_elements(Expr* condition) const {
    const auto is_document = [](Expr* operand, const void* self) {
        return !static_cast<const SubjectFinder*>(self)->is_argument(operand) &&
               last_steps(operand).keys == NIL;
    };
    const std::optional<SetTest> test = set_test(condition, is_document, this);
    if (!test || (test->argument != nullptr && !is_argument(test->argument)))
        return std::nullopt;
    const std::optional<int> set = candidates_.of(test->operand.document, table_);
    if (!set || candidates_[*set].set != test->set_kind())
        return std::nullopt;
    return Subject{.candidate = *set,
                   .can_be_tried = test->argument == nullptr || IsA(test->argument, Const)};
}

std::optional<Subject> SubjectFinder::of_all(const BoolExpr* logic) const {
    std::optional<Subject> all;
    for (Expr* const part : Each<Expr>(logic->args)) {
        const std::optional<Subject> one = of_condition(part);
        if (!one || (all && all->candidate != one->candidate))
            return std::nullopt;
        if (!all) {
            all = one;
            continue;
        }
        const int fewer = std::min(all->equalities, one->equalities);
        const int more = std::max(all->equalities, one->equalities);
        all->equalities = logic->boolop == AND_EXPR ? more : fewer > 0 ? fewer + more : 0;
        all->can_be_tried &= one->can_be_tried;
        all->is_wrapped |= one->is_wrapped;
    }
    return logic->boolop == NOT_EXPR ? without_equalities(all) : all;
}

std::optional<Subject> SubjectFinder::of_comparison(Oid op, Oid collation, Expr* left,
                                                    Expr* right) const {
    if (is_argument(left)) {
        std::swap(left, right);
        op = get_commutator(op);
    }
    std::optional<Subject> subject = OidIsValid(op) && !is_argument(left) && is_argument(right)
                                         ? of_operand(left)
                                         : std::nullopt;
    if (!subject)
        return std::nullopt;
    const Candidate& candidate = candidates_[subject->candidate];
    subject->can_be_tried &= IsA(right, Const) && !candidate.rows.empty();
    if (subject->is_wrapped)
        return known_function(get_opcode(op)).shape != Shape::Unknown ? subject : std::nullopt;

    const int strategy = get_op_opfamily_strategy(op, candidate.family);
    const bool is_equality =
        strategy == BTEqualStrategyNumber && candidate.attribute.dimensions == 1;
    const Oid own_collation = exprCollation(as_node(candidate.expression));
    // Outside its dictionary, a value has a hash for a code.
    if ((strategy == 0 && !op_in_opfamily(get_negator(op), candidate.family)) ||
        (OidIsValid(own_collation) && own_collation != collation) ||
        (candidate.has_dictionary && !candidate.attribute.is_exact && !is_equality))
        return std::nullopt;
    subject->equalities = is_equality ? 1 : 0;
    return subject;
}

// A function such as ST_DWithin() has a support function, from which a condition on a shape
// follows.
std::optional<Subject> SubjectFinder::of_call(const FuncExpr* call) const {
    if (!OidIsValid(get_func_support(call->funcid)))
        return std::nullopt;
    std::optional<Subject> subject;
    for (Expr* const argument : Each<Expr>(call->args)) {
        if (is_argument(argument))
            continue;
        if (subject || !(subject = of_operand(argument)) ||
            candidates_[subject->candidate].attribute.dimensions == 1)
            return std::nullopt;
        subject->can_be_tried = false;
    }
    return subject;
}

std::optional<Subject> SubjectFinder::of_distance(Expr* distance) const {
    if (!IsA(distance, OpExpr) || list_length(castNode(OpExpr, distance)->args) != 2)
        return std::nullopt;
    const OpExpr* const call = castNode(OpExpr, distance);
    const int place = is_argument(nth_operand(call->args, 0)) ? 1 : 0;
    if (!is_argument(nth_operand(call->args, 1 - place)))
        return std::nullopt;
    const std::optional<Subject> subject = of_operand(nth_operand(call->args, place));
    const Oid op = place == 0 ? call->opno : get_commutator(call->opno);
    return subject && OidIsValid(
                          get_op_opfamily_sortfamily(op, candidates_[subject->candidate].family))
               ? subject
               : std::nullopt;
}

}  // namespace omega::pg::adviser
