#include "pg/aggregate/scale.h"

#include "pg/types/numeric.h"

extern "C" {
#include "nodes/nodeFuncs.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
}

namespace omega::pg {
namespace {

constexpr int kTooMany = kLargestUsefulScale + 1;

int greatest_scale(const List* expressions) {
    int scale = 0;
    for (int i = 0; i < list_length(expressions); ++i)
        scale = std::max(scale, scale_in_arrays(static_cast<Node*>(list_nth(expressions, i))));
    return scale;
}

// What PostgreSQL evaluates is held at the usual scale.
int evaluated_scale(int own) {
    return own <= kUsualScale ? kUsualScale : kTooMany;
}

int scale_of_constant(const Const* constant) {
    const int scale = constant->constisnull ? 0 : decimals_of(constant->constvalue);
    return scale <= kLargestConstantScale ? scale : kTooMany;
}

int declared_scale(Node* node) {
    constexpr int kScaleMask = 0x7FF;  // a negative scale thus seems too large
    const int32 typmod = exprTypmod(node);
    return typmod >= VARHDRSZ ? (typmod - VARHDRSZ) & kScaleMask : kUsualScale;
}

int scale_of_call(Node* call, Oid function, const List* arguments) {
    switch (function) {
        case F_NUMERIC_INT2:
        case F_NUMERIC_INT4:
        case F_NUMERIC_INT8:
            return 0;
        case F_NUMERIC_ADD:
        case F_NUMERIC_SUB:
            return greatest_scale(arguments);
        case F_NUMERIC_MUL:
            return std::min(kTooMany, scale_in_arrays(static_cast<Node*>(linitial(arguments))) +
                                          scale_in_arrays(static_cast<Node*>(lsecond(arguments))));
        case F_ABS_NUMERIC:
        case F_NUMERIC_ABS:
        case F_NUMERIC_UMINUS:
        case F_NUMERIC_MOD:
            return evaluated_scale(greatest_scale(arguments));
        case F_NUMERIC_NUMERIC_INT4:
            return evaluated_scale(declared_scale(call));
        case F_ROUND_NUMERIC:
        case F_ROUND_NUMERIC_INT4:
        case F_TRUNC_NUMERIC:
        case F_TRUNC_NUMERIC_INT4:
        case F_FLOOR_NUMERIC:
        case F_CEIL_NUMERIC:
        case F_CEILING_NUMERIC:
        case F_SIGN_NUMERIC:
        case F_EXTRACT_TEXT_INTERVAL:
            return kUsualScale;
        default:
            return kTooMany;
    }
}

}  // namespace

int scale_in_arrays(Node* expression) {
    check_stack_depth();
    switch (nodeTag(expression)) {
        case T_Const:
            return scale_of_constant(castNode(Const, expression));
        case T_Var:
        case T_Param:
            return declared_scale(expression);
        case T_RelabelType:
            return scale_in_arrays(reinterpret_cast<Node*>(castNode(RelabelType, expression)->arg));
        case T_FuncExpr:
            return scale_of_call(expression, castNode(FuncExpr, expression)->funcid,
                                 castNode(FuncExpr, expression)->args);
        case T_OpExpr:
            return scale_of_call(expression, get_opcode(castNode(OpExpr, expression)->opno),
                                 castNode(OpExpr, expression)->args);
        case T_CaseExpr:
            return std::max(greatest_scale(castNode(CaseExpr, expression)->args),
                            scale_in_arrays(reinterpret_cast<Node*>(
                                castNode(CaseExpr, expression)->defresult)));
        case T_CaseWhen:
            return scale_in_arrays(reinterpret_cast<Node*>(castNode(CaseWhen, expression)->result));
        case T_CoalesceExpr:
            return evaluated_scale(greatest_scale(castNode(CoalesceExpr, expression)->args));
        case T_MinMaxExpr:
            return evaluated_scale(greatest_scale(castNode(MinMaxExpr, expression)->args));
        case T_NullIfExpr:
            return evaluated_scale(greatest_scale(castNode(NullIfExpr, expression)->args));
        default:
            return kTooMany;
    }
}

}  // namespace omega::pg
