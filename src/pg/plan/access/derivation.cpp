// PostGIS turns ST_Intersects(geom, x) into geom && x, but only for the operator families of
// PostgreSQL's own methods. So it derives nothing for the paths that PostgreSQL makes on our index,
// whoever asks for those and however often. Here it is asked on behalf of its GiST family, whose
// operators ours has too.
//
// Two kinds of its answers lose rows that the function would pass. They are widened before anything
// else sees them.
#include "pg/plan/access/derivation.h"

#include <string_view>

#include "pg/plan/lists.h"
#include "pg/types/postgis.h"
#include "pg/types/postgis_bridge.h"

extern "C" {
#include "nodes/makefuncs.h"
#include "nodes/supportnodes.h"
#include "utils/lsyscache.h"
}

namespace omega::pg::plan {
namespace {

std::optional<Spatial> spatial_kind_of(const Column& column) {
    return column.dimensions > 1 && column.mapping == postgis_mapping(column.type)
               ? spatial_kind(column.type)
               : std::nullopt;
}

// The functions of geography allow for rounding and "&&" does not, so that longitudes 180 and -180
// intersect, but have boxes that do not meet.
void add_margin(OpExpr* condition, Oid type) {
    constexpr double kMetres = 0.001;
    Const* const metres =
        makeConst(FLOAT8OID, -1, InvalidOid, sizeof(float8), Float8GetDatum(kMetres), false, true);
    lsecond(condition->args) =
        makeFuncExpr(expand_function(type), type, list_of(lsecond(condition->args), metres),
                     InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL);
}

// PostGIS 3.6 asks for containment here, the other way round from what the function tests.
void ask_only_for_overlap(OpExpr* condition, const Column& column) {
    condition->opno =
        get_opfamily_member(column.family, column.type, column.type, RTOverlapStrategyNumber);
    condition->opfuncid = InvalidOid;
}

// False if the column cannot serve the condition.
bool widen(Node* derived, const FuncExpr* call, const Column& column, Spatial kind) {
    if (!IsA(derived, OpExpr))
        return false;
    OpExpr* const condition = castNode(OpExpr, derived);
    if (kind == Spatial::Geography)
        add_margin(condition, column.type);
    else if (std::string_view(get_func_name(call->funcid)) == "st_dfullywithin")
        ask_only_for_overlap(condition, column);
    return op_in_opfamily(condition->opno, column.family);
}

Derived derive_for(const IndexContext& context, FuncExpr* call, int argument, int number) {
    const Oid support = get_func_support(call->funcid);
    if (!OidIsValid(support))
        return {};
    const Column& column = context.column(number);
    const std::optional<Spatial> kind = spatial_kind_of(column);

    SupportRequestIndexCondition request{};
    request.type = T_SupportRequestIndexCondition;
    request.root = context.root;
    request.funcid = call->funcid;
    request.node = as_node(call);
    request.indexarg = argument;
    request.index = context.index;
    request.indexcol = number;
    request.opfamily = kind ? gist_family_of(column.type, *kind) : column.family;
    request.indexcollation = context.index->indexcollations[number];
    request.lossy = true;
    if (!OidIsValid(request.opfamily))
        return {};

    auto* const conditions = reinterpret_cast<List*>(
        DatumGetPointer(OidFunctionCall1(support, PointerGetDatum(&request))));
    if (kind &&
        !Each<Node>(conditions).all([&](Node* each) { return widen(each, call, column, *kind); }))
        return {};
    return {conditions, number, request.lossy || kind, kind.has_value()};
}

}  // namespace

Derived derive_from(const IndexContext& context, FuncExpr* call) {
    for (int argument = 0; argument < list_length(call->args); ++argument) {
        const int column = context.key_column(list_nth(call->args, argument));
        if (column < 0)
            continue;
        if (const Derived derived = derive_for(context, call, argument, column);
            derived.conditions != NIL)
            return derived;
    }
    return {};
}

}  // namespace omega::pg::plan
