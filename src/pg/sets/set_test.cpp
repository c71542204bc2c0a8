#include "pg/sets/set_test.h"

#include "pg/sets/set_kind.h"

extern "C" {
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"
}

namespace omega::pg {
namespace {

using Kind = SetTest::Kind;

// A function, and the test that it is with the column on either side.
struct KnownTest {
    Oid function;
    std::optional<Kind> on_left;
    std::optional<Kind> on_right;
    bool is_negated = false;
};

constexpr std::array kKnownTests = {
    KnownTest{F_ARRAYCONTAINS, Kind::Contains, Kind::IsWithin},
    KnownTest{F_ARRAYCONTAINED, Kind::IsWithin, Kind::Contains},
    KnownTest{F_ARRAYOVERLAP, Kind::Overlaps, Kind::Overlaps},
    KnownTest{F_JSONB_CONTAINS, Kind::HasJson, {}},
    KnownTest{F_JSONB_CONTAINED, {}, Kind::HasJson},
    KnownTest{F_JSONB_EXISTS, Kind::HasKey, {}},
    KnownTest{F_JSONB_EXISTS_ANY, Kind::HasAnyKey, {}},
    KnownTest{F_JSONB_EXISTS_ALL, Kind::HasAllKeys, {}},
    KnownTest{F_JSONB_EQ, Kind::Equals, Kind::Equals},
    KnownTest{F_JSONB_NE, Kind::Equals, Kind::Equals, true},
    KnownTest{F_TEXTEQ, Kind::Equals, Kind::Equals},
    KnownTest{F_TEXTNE, Kind::Equals, Kind::Equals, true},
    KnownTest{F_TS_MATCH_VQ, Kind::Matches, {}},
    KnownTest{F_TS_MATCH_QV, {}, Kind::Matches},
};

// Their values have the same bytes, and are compared by the same operators.
Oid compared_as(Oid type) RAISES {
    type = getBaseType(type);
    return type == VARCHAROID ? TEXTOID : type;
}

// To compare an array of varchar with a string, the parser casts each element to text.
Expr* without_relabelled_elements(Expr* operand) RAISES {
    if (!IsA(operand, ArrayCoerceExpr))
        return operand;
    const auto* const cast = castNode(ArrayCoerceExpr, operand);
    if (!IsA(cast->elemexpr, RelabelType))
        return operand;
    const auto* const each = castNode(RelabelType, cast->elemexpr);
    return IsA(each->arg, CaseTestExpr) &&
                   compared_as(each->resulttype) ==
                       compared_as(castNode(CaseTestExpr, each->arg)->typeId)
               ? cast->arg
               : operand;
}

class Reader {
public:
    Reader(bool (*is_column)(Expr*, const void*), const void* context)
        : is_column_(is_column), context_(context) {}

    std::optional<SetTest> read(Expr* expression) const RAISES {
        if (IsA(expression, ScalarArrayOpExpr))
            return of_array(castNode(ScalarArrayOpExpr, expression));
        if (IsA(expression, NullTest)) {
            const auto* const test = castNode(NullTest, expression);
            return with_column(
                {Kind::IsPresent, {test->arg}, nullptr, test->nulltesttype == IS_NULL});
        }
        const std::optional<BinaryCall> call = binary_call(expression);
        return call ? of_call(*call) : std::nullopt;
    }

private:
    // Takes a test whose operand is the whole expression. The equality of a whole column, and its
    // test for NULL, are conditions on its code.
    std::optional<SetTest> with_column(SetTest test) const RAISES {
        if (test.set_kind() == SetKind::Array)
            test.operand.document = without_relabelled_elements(test.operand.document);
        else if (test.set_kind() == SetKind::Json)
            test.operand = json_path(test.operand.document,
                                     [&](Expr* each) { return is_column_(each, context_); });
        const bool needs_keys = test.kind == Kind::Equals || test.kind == Kind::EqualsAny ||
                                test.kind == Kind::IsPresent;
        if ((needs_keys && test.operand.keys == NIL) ||
            !is_column_(test.operand.document, context_))
            return std::nullopt;
        return test;
    }

    std::optional<SetTest> of_call(const BinaryCall& call) const RAISES {
        const auto* const known =
            std::ranges::find(kKnownTests, call.function, &KnownTest::function);
        if (known == kKnownTests.end())
            return std::nullopt;
        const auto on_side = [&](std::optional<Kind> kind, Expr* own, Expr* other) {
            return kind ? with_column({*kind, {own}, other, known->is_negated, call.collation})
                        : std::nullopt;
        };
        const std::optional<SetTest> test = on_side(known->on_left, call.left, call.right);
        return test ? test : on_side(known->on_right, call.right, call.left);
    }

    // "<> ALL" is the opposite of "= ANY".
    std::optional<SetTest> of_array(const ScalarArrayOpExpr* call) const RAISES {
        auto* const value = static_cast<Expr*>(linitial(call->args));
        auto* const array = static_cast<Expr*>(lsecond(call->args));
        const Oid op = call->useOr ? call->opno : get_negator(call->opno);
        if (!OidIsValid(op))
            return std::nullopt;
        std::optional<SetTest> test =
            with_column({Kind::HasMember, {array}, value, !call->useOr, call->inputcollid});
        if (test) {
            test->equality = get_commutator(op);
            return test;
        }
        const Oid function = get_opcode(op);
        if (function != F_TEXTEQ && function != F_JSONB_EQ)
            return std::nullopt;
        return with_column({Kind::EqualsAny, {value}, array, !call->useOr, call->inputcollid});
    }

    bool (*is_column_)(Expr*, const void*);
    const void* context_;
};

// The dictionary has the elements of deleted and hidden rows, so no other operator is run on it.
bool is_equality_of(Oid op, Oid type) RAISES {
    const TypeCacheEntry* const usual = lookup_type_cache(type, TYPECACHE_BTREE_OPFAMILY);
    if (!OidIsValid(op) || get_op_opfamily_strategy(op, usual->btree_opf) != BTEqualStrategyNumber)
        return false;
    Oid left = InvalidOid;
    Oid right = InvalidOid;
    op_input_types(op, &left, &right);
    return left == usual->btree_opintype;
}

Node* replace_operand(Node* node, void* operand) RAISES {
    if (node != operand)
        return node != nullptr ? compat::mutate_subexpressions(node, replace_operand, operand)
                               : nullptr;
    CaseTestExpr* const placeholder = makeNode(CaseTestExpr);
    placeholder->typeId = exprType(node);
    placeholder->typeMod = exprTypmod(node);
    placeholder->collation = exprCollation(node);
    return reinterpret_cast<Node*>(placeholder);
}

}  // namespace

SetKind SetTest::set_kind() const {
    switch (kind) {
        case Kind::Contains:
        case Kind::Overlaps:
        case Kind::IsWithin:
        case Kind::HasMember:
            return SetKind::Array;
        case Kind::Matches:
            return SetKind::Words;
        default:
            return SetKind::Json;
    }
}

std::optional<SetTest> set_test(Expr* expression, bool (*is_column)(Expr*, const void*),
                                const void* context) RAISES {
    return Reader(is_column, context).read(expression);
}

bool suits(const SetTest& test, const Column& column) RAISES {
    if (column.set != test.set_kind())
        return false;
    if (column.set != SetKind::Array)
        return !test.operand.as_text || test.kind == Kind::IsPresent ||
               equals_bytewise(TEXTOID, test.collation);
    const Oid type = element_column(column).type;
    if (test.kind == Kind::HasMember && !is_equality_of(test.equality, type))
        return false;
    return test.collation == column.collation || compares_bytes(test, type);
}

bool compares_bytes(const SetTest& test, Oid element_type) RAISES {
    return equals_bytewise(element_type, test.collation) &&
           (test.kind != Kind::HasMember ||
            test.equality == lookup_type_cache(element_type, TYPECACHE_EQ_OPR)->eq_opr);
}

Expr* with_placeholder(Expr* expression, const SetTest& test) RAISES {
    return reinterpret_cast<Expr*>(
        replace_operand(reinterpret_cast<Node*>(expression), test.operand.document));
}

SetTest planned_set_test(Expr* expression) RAISES {
    const std::optional<SetTest> test = set_test(
        expression, [](Expr* each, const void* /*unused*/) { return IsA(each, CaseTestExpr); },
        nullptr);
    if (!test)
        elog(ERROR, "a plan has a test of elements that cannot be read");
    return *test;
}

}  // namespace omega::pg
