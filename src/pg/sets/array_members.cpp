#include "pg/sets/array_members.h"

#include "pg/compat.h"

extern "C" {
#include "nodes/makefuncs.h"
#include "utils/array.h"
#include "utils/datum.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
}

namespace omega::pg {

Expr* unnested_array(const Node* node) {
    const auto* const call = reinterpret_cast<const FuncExpr*>(node);
    return IsA(node, FuncExpr) && call->funcid == F_UNNEST_ANYARRAY
               ? static_cast<Expr*>(linitial(call->args))
               : nullptr;
}

Expr* call_of_unnest(Expr* array) RAISES {
    const auto* const node = reinterpret_cast<const Node*>(array);
    FuncExpr* const call =
        makeFuncExpr(F_UNNEST_ANYARRAY, get_base_element_type(exprType(node)), lappend(NIL, array),
                     exprCollation(node), exprCollation(node), COERCE_EXPLICIT_CALL);
    call->funcretset = true;
    return &call->xpr;
}

ArrayMembers::ArrayMembers(SetColumn& sets)
    : sets_(sets),
      member_type_(pg_call([&] { return get_element_type(sets.column().value_type); })) {}

// A list is in ascending order, so any code that is not known stands at its end.
bool ArrayMembers::read(const Leaf& leaf, const RowSlots& slots, int first) {
    lists_.read(leaf.lists(dimension()), slots, first);
    unknown_.assign(first, first + slots.rows(), [&](int row) {
        return DecodedColumn::Cell{.is_marked = !is_known(lists_.list(row).back())};
    });
    return unknown_.marks() != nullptr;
}

// The dictionary's own copy of a value lasts only until it is asked again.
Datum ArrayMembers::array_of(std::span<const Element> list) const {
    const Column& type = sets_.elements();
    SmallVector<Datum, 8> values;
    SmallVector<bool, 8> nulls;
    for (const Element each : list) {
        if (each == kNoElement)
            continue;
        const Datum value = each != kNullElement ? sets_.value(each) : 0;
        nulls.push_back(each == kNullElement);
        values.push_back(each == kNullElement || list.size() == 1 ? value : pg_call([&] {
            return datumCopy(value, type.by_value, type.length);
        }));
    }
    int length = static_cast<int>(values.size());
    int lower_bound = 1;
    return pg_call([&] {
        return PointerGetDatum(construct_md_array(values.data(), nulls.data(), 1, &length,
                                                  &lower_bound, member_type_, type.length,
                                                  type.by_value, type.alignment));
    });
}

}  // namespace omega::pg
