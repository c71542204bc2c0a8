// PostgreSQL does not record which functions can fail, so an expression is taken to unless one of
// these shows that it cannot:
//
//   - An index stores it, so it has been evaluated for every row already.
//   - Its function is leakproof, which rules out any error that depends on an argument.
//   - Its function is listed here.
//   - It is arithmetic whose operands are too small to overflow: price * quantity if the price is a
//     numeric(10, 2), and a::int8 * b but not a * b if both are int4.
#include "pg/plan/failure.h"

#include <cmath>

#include "pg/expression/functions.h"
#include "pg/expression/number_types.h"
#include "pg/plan/lists.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
}

namespace omega::pg::plan {
namespace {

// clang-format off

// These keep the value of a number.
constexpr auto kWidenings = std::to_array<Oid>({
    F_INT4_INT2, F_INT8_INT2, F_INT8_INT4, F_NUMERIC_INT2, F_NUMERIC_INT4, F_NUMERIC_INT8,
});

// These have a result for any arguments.
constexpr auto kTotal = std::to_array<Oid>({
    F_INT4_BOOL, F_FLOAT8_INT2, F_FLOAT8_INT4, F_FLOAT8_INT8, F_FLOAT8_FLOAT4,
    F_NUMERIC_UMINUS, F_NUMERIC_ABS, F_ABS_NUMERIC, F_SIGN_NUMERIC, F_ABS_FLOAT8,
    F_FLOOR_FLOAT8, F_CEIL_FLOAT8, F_ROUND_FLOAT8,
    F_LOWER_TEXT, F_UPPER_TEXT, F_LENGTH_TEXT, F_CHAR_LENGTH_TEXT, F_LEFT, F_RIGHT, F_BTRIM_TEXT,
    F_TEXT_BPCHAR, F_JSONB_OBJECT_FIELD, F_JSONB_OBJECT_FIELD_TEXT, F_JSONB_EXISTS, F_JSONB_CONTAINS,
});

// These take one date or time from the row. A wrong unit or zone fails whatever that is. Beyond that
// they fail only at the very ends of the calendar, where the result would lie before 4713 BC or
// after the year 294276. That is accepted, since they are the usual keys of a report.
constexpr auto kCalendar = std::to_array<Oid>({
    F_DATE_TIMESTAMP, F_DATE_TIMESTAMPTZ, F_TIMESTAMP_DATE, F_TIMESTAMPTZ_DATE,
    F_TIMESTAMP_TIMESTAMPTZ, F_TIMESTAMPTZ_TIMESTAMP,
    F_TIMEZONE_TEXT_TIMESTAMP, F_TIMEZONE_TEXT_TIMESTAMPTZ,
    F_DATE_TRUNC_TEXT_TIMESTAMP, F_DATE_TRUNC_TEXT_TIMESTAMPTZ, F_DATE_TRUNC_TEXT_TIMESTAMPTZ_TEXT,
    F_DATE_BIN_INTERVAL_TIMESTAMP_TIMESTAMP, F_DATE_BIN_INTERVAL_TIMESTAMPTZ_TIMESTAMPTZ,
    F_EXTRACT_TEXT_DATE, F_EXTRACT_TEXT_TIMESTAMP, F_EXTRACT_TEXT_TIMESTAMPTZ,
    F_DATE_PART_TEXT_DATE, F_DATE_PART_TEXT_TIMESTAMP, F_DATE_PART_TEXT_TIMESTAMPTZ,
    F_TO_CHAR_TIMESTAMP_TEXT, F_TO_CHAR_TIMESTAMPTZ_TEXT,
});

// clang-format on

constexpr double kUnbounded = HUGE_VAL;

bool is_among(std::span<const Oid> functions, Oid function) {
    return std::ranges::find(functions, function) != functions.end();
}

struct Call {
    Oid function = InvalidOid;
    const List* arguments = NIL;

    Node* argument(int place) const { return static_cast<Node*>(list_nth(arguments, place)); }
};

// For any other node, the function is invalid.
Call call_in(Node* node) {
    switch (nodeTag(node)) {
        case T_FuncExpr:
            return {castNode(FuncExpr, node)->funcid, castNode(FuncExpr, node)->args};
        case T_OpExpr:
        case T_DistinctExpr:
        case T_NullIfExpr: {
            const auto* const operation = reinterpret_cast<OpExpr*>(node);
            return {get_opcode(operation->opno), operation->args};
        }
        case T_ScalarArrayOpExpr: {
            const auto* const test = castNode(ScalarArrayOpExpr, node);
            return {get_opcode(test->opno), test->args};
        }
        default:
            return {};
    }
}

bool is_exact_number(const Node* node) {
    return integer_bits(exprType(node)) > 0 || exprType(node) == NUMERICOID;
}

std::optional<double> constant_number(Node* node) {
    if (!IsA(node, Const) || castNode(Const, node)->constisnull || !is_exact_number(node))
        return std::nullopt;
    const Const* const constant = castNode(Const, node);
    if (constant->consttype != NUMERICOID)
        return static_cast<double>(integer_of(constant->constvalue, constant->consttype));
    return DatumGetFloat8(DirectFunctionCall1(numeric_float8_no_overflow, constant->constvalue));
}

// No finite value of the expression's type is further from zero.
double bound_of_type(const Node* node) {
    if (const int bits = integer_bits(exprType(node)); bits > 0)
        return std::ldexp(1, bits - 1);
    if (exprType(node) != NUMERICOID || exprTypmod(node) < VARHDRSZ)
        return kUnbounded;
    // The modifier has the precision in its upper half, and a signed scale in its lowest 11 bits.
    const int32 modifier = exprTypmod(node) - VARHDRSZ;
    return std::pow(10, (modifier >> 16) - (((modifier & 0x7ff) ^ 1024) - 1024));
}

double bound_of(Node* node);

// The same for the true result of arithmetic, which may be too large for its type.
double bound_of_result(const Call& call) {
    if (call.arguments == NIL || !Each<Node>(call.arguments).all(is_exact_number))
        return kUnbounded;
    if (is_among(kWidenings, call.function))
        return bound_of(call.argument(0));
    switch (known_function(call.function).on_arrays) {
        case OnArrays::Add:
        case OnArrays::Subtract:
            return bound_of(call.argument(0)) + bound_of(call.argument(1));
        case OnArrays::Multiply:
            return bound_of(call.argument(0)) * bound_of(call.argument(1));
        case OnArrays::Divide:
        case OnArrays::Remainder: {
            const double divisor = constant_number(call.argument(1)).value_or(0);
            return divisor != 0 ? bound_of(call.argument(0)) / std::abs(divisor) : kUnbounded;
        }
        default:
            return kUnbounded;
    }
}

double bound_of(Node* node) {
    if (const std::optional<double> constant = constant_number(node))
        return std::abs(*constant);
    return std::fmin(bound_of_type(node), bound_of_result(call_in(node)));
}

// A numeric holds far more than any finite double.
bool cannot_overflow(Node* node, const Call& call) {
    const bool is_integer = integer_bits(exprType(node)) > 0;
    return bound_of_result(call) < (is_integer ? bound_of_type(node) : kUnbounded);
}

bool has_only_times_from_row(const Call& call) {
    return Each<Node>(call.arguments).all([](Node* each) {
        return is_timestamp_type(exprType(each)) || exprType(each) == DATEOID ||
               !contain_var_clause(each);
    });
}

bool is_safe_call(Node* node, const Call& call) {
    if (is_among(kCalendar, call.function))
        return has_only_times_from_row(call);
    return is_among(kTotal, call.function) || is_among(kWidenings, call.function) ||
           is_comparison(known_function(call.function).on_arrays) ||
           get_func_leakproof(call.function) || cannot_overflow(node, call);
}

bool is_stored(Node* expression, const RelOptInfo* table) {
    return Each<IndexOptInfo>(table->indexlist).any([&](const IndexOptInfo* index) {
        return is_usable(index) && list_member(index->indexprs, expression);
    });
}

bool has_fallible_part(Node* node, void* table) {
    if (node == nullptr || is_stored(node, static_cast<RelOptInfo*>(table)))
        return false;
    switch (nodeTag(node)) {
        case T_Var:
        case T_Const:
        case T_Param:
        case T_SQLValueFunction:
        case T_RelabelType:
        case T_BoolExpr:
        case T_NullTest:
        case T_BooleanTest:
        case T_CaseExpr:
        case T_CaseTestExpr:
        case T_CoalesceExpr:
        case T_List:
        case T_TargetEntry:
            break;
        case T_ArrayExpr:
            if (castNode(ArrayExpr, node)->multidims)
                return true;
            break;
        case T_MinMaxExpr:
            if (!is_exact_number(node) && !is_integer_type(exprType(node)))
                return true;
            break;
        default:
            if (const Call call = call_in(node);
                !OidIsValid(call.function) || !is_safe_call(node, call))
                return true;
    }
    return compat::any_subexpression(node, has_fallible_part, table);
}

}  // namespace

bool may_fail(Node* expression, const RelOptInfo* table) {
    return has_fallible_part(expression, const_cast<RelOptInfo*>(table));
}

}  // namespace omega::pg::plan
