#include "pg/sets/json_path.h"

#include "pg/compat.h"

extern "C" {
#include "catalog/pg_type_d.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
}

namespace omega::pg {
namespace {

const Const* constant_of(const void* node, Oid type) {
    const auto* const constant = static_cast<const Const*>(node);
    return node != nullptr && IsA(node, Const) && constant->consttype == type &&
                   !constant->constisnull
               ? constant
               : nullptr;
}

// For #> and for a subscript, a step that can be read as an integer is also a place in an array.
// Elements do not record those places.
bool add_step(List*& keys, Datum step) RAISES {
    char* const key = TextDatumGetCString(step);
    char* end = nullptr;
    std::ignore = std::strtol(key, &end, 10);
    keys = lappend(keys, makeString(key));
    return end == key || *end != '\0';
}

List* keys_of_array(const Const* steps) RAISES {
    Datum* texts = nullptr;
    bool* nulls = nullptr;
    int count = 0;
    deconstruct_array(DatumGetArrayTypeP(steps->constvalue), TEXTOID, -1, false, TYPALIGN_INT,
                      &texts, &nulls, &count);
    List* keys = NIL;
    for (int i = 0; i < count; ++i) {
        if (nulls[i] || !add_step(keys, texts[i]))
            return NIL;
    }
    return keys;
}

List* keys_of_subscripts(const SubscriptingRef* reference) RAISES {
    if (reference->refcontainertype != JSONBOID || reference->refassgnexpr != nullptr)
        return NIL;
    List* keys = NIL;
    for (int i = 0; i < list_length(reference->refupperindexpr); ++i) {
        const Const* const step = constant_of(list_nth(reference->refupperindexpr, i), TEXTOID);
        if (step == nullptr || !add_step(keys, step->constvalue))
            return NIL;
    }
    return keys;
}

}  // namespace

std::optional<BinaryCall> binary_call(Expr* expression) RAISES {
    const auto with = [](Oid function, const List* arguments,
                         Oid collation) -> std::optional<BinaryCall> {
        if (list_length(arguments) != 2)
            return std::nullopt;
        return BinaryCall{function, static_cast<Expr*>(linitial(arguments)),
                          static_cast<Expr*>(lsecond(arguments)), collation};
    };
    if (IsA(expression, FuncExpr)) {
        const auto* const call = castNode(FuncExpr, expression);
        return with(call->funcid, call->args, call->inputcollid);
    }
    if (!IsA(expression, OpExpr))
        return std::nullopt;
    auto* const call = castNode(OpExpr, expression);
    set_opfuncid(call);
    return with(call->opfuncid, call->args, call->inputcollid);
}

JsonPath last_steps(Expr* expression) RAISES {
    if (IsA(expression, SubscriptingRef)) {
        const auto* const reference = castNode(SubscriptingRef, expression);
        return {reference->refexpr, keys_of_subscripts(reference)};
    }
    const std::optional<BinaryCall> call = binary_call(expression);
    const Oid function = call ? call->function : InvalidOid;
    const Const* const key = call ? constant_of(call->right, TEXTOID) : nullptr;
    const Const* const steps = call ? constant_of(call->right, TEXTARRAYOID) : nullptr;
    if (key != nullptr &&
        (function == F_JSONB_OBJECT_FIELD || function == F_JSONB_OBJECT_FIELD_TEXT))
        return {call->left, lappend(NIL, makeString(TextDatumGetCString(key->constvalue))),
                function == F_JSONB_OBJECT_FIELD_TEXT};
    if (steps != nullptr &&
        (function == F_JSONB_EXTRACT_PATH || function == F_JSONB_EXTRACT_PATH_TEXT))
        return {call->left, keys_of_array(steps), function == F_JSONB_EXTRACT_PATH_TEXT};
    return {expression};
}

}  // namespace omega::pg
