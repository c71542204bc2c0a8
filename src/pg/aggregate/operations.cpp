// An operator is known by the name and the types that pg_catalog gives it.
#include "pg/aggregate/operations.h"

#include <string_view>

#include "pg/aggregate/operand.h"
#include "pg/aggregate/scale.h"
#include "pg/types/numeric.h"

extern "C" {
#include "access/transam.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
}

namespace omega::pg {
namespace {

struct Signature {
    std::string_view name;  // empty unless the operator is built in, and binary
    Oid left = InvalidOid;
    Oid right = InvalidOid;

    bool has_integers() const { return integer_bits(left) > 0 && integer_bits(right) > 0; }
    bool has_numerics() const { return left == NUMERICOID && right == NUMERICOID; }
};

Signature signature_of(const OpExpr* call) {
    Signature signature;
    if (list_length(call->args) == 2 && call->opno < FirstGenbkiObjectId) {
        signature.name = get_opname(call->opno);
        op_input_types(call->opno, &signature.left, &signature.right);
    }
    return signature;
}

template <typename Enum>
std::optional<Enum> named(std::string_view name, std::initializer_list<std::string_view> names) {
    const auto* const found = std::ranges::find(names, name);
    return found != names.end() ? std::optional(static_cast<Enum>(found - names.begin()))
                                : std::nullopt;
}

int scale_at(const List* arguments, int place) {
    return scale_in_arrays(static_cast<Node*>(list_nth(arguments, place)));
}

}  // namespace

int integer_bits(Oid type) {
    return type == INT2OID ? 16 : type == INT4OID ? 32 : type == INT8OID ? 64 : 0;
}

std::optional<Operation> arithmetic_of(const OpExpr* call) {
    const Signature own = signature_of(call);
    const auto operation = named<Operation>(own.name, {"+", "-", "*", "/", "%"});
    const bool doubles = number_form(own.left) == Form::Float &&
                         number_form(own.right) == Form::Float && call->opresulttype == FLOAT8OID;
    return own.has_integers() || doubles || (own.has_numerics() && operation <= Operation::Multiply)
               ? operation
               : std::nullopt;
}

std::optional<SignedComparison> comparison_of(const OpExpr* call) {
    const Signature own = signature_of(call);
    const bool negated = own.name == "<>";
    const auto comparison =
        named<Comparison>(negated ? "=" : own.name, {"<", "<=", "=", ">=", ">"});
    const bool comparable =
        own.has_numerics()
            ? std::max(scale_at(call->args, 0), scale_at(call->args, 1)) <= kLargestUsefulScale
            : own.has_integers() || (own.left == own.right && is_integer_type(own.left));
    return comparison && comparable ? std::optional<SignedComparison>({*comparison, negated})
                                    : std::nullopt;
}

std::optional<Cast> cast_of(const FuncExpr* call) {
    switch (call->funcid) {
        case F_INT4_INT2:
        case F_INT4_BOOL:
        case F_INT8_INT2:
        case F_INT8_INT4:
            return Cast::WiderInteger;
        case F_FLOAT8_FLOAT4:
            return Cast::WiderFloat;
        case F_NUMERIC_INT2:
        case F_NUMERIC_INT4:
        case F_NUMERIC_INT8:
            return Cast::IntegerToNumeric;
        case F_FLOAT8_INT2:
        case F_FLOAT8_INT4:
        case F_FLOAT8_INT8:
            return Cast::IntegerToFloat;
        case F_FLOAT8_NUMERIC:
            return scale_at(call->args, 0) <= kUsualScale ? std::optional(Cast::NumericToFloat)
                                                          : std::nullopt;
        default:
            return std::nullopt;
    }
}

bool has_array_operation(const Expr* node) {
    switch (nodeTag(node)) {
        case T_OpExpr: {
            const auto* const call = reinterpret_cast<const OpExpr*>(node);
            return arithmetic_of(call) || comparison_of(call);
        }
        case T_FuncExpr:
            return cast_of(reinterpret_cast<const FuncExpr*>(node)).has_value();
        case T_CaseExpr: {
            const auto* const choice = reinterpret_cast<const CaseExpr*>(node);
            return choice->arg == nullptr && number_form(choice->casetype);
        }
        case T_Var:
        case T_RelabelType:
        case T_BoolExpr:
        case T_NullTest:
        case T_CaseWhen:
            return true;
        default:
            return false;
    }
}

}  // namespace omega::pg
