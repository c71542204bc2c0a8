// PostGIS derives an index condition from ST_Intersects() and each of its kin. Two kinds of those
// lose rows that the function would pass, and are widened here.
#include <string_view>

#include "pg/plan/cost.h"
#include "pg/plan/hooks.h"
#include "pg/types/postgis_bridge.h"

extern "C" {
#include "access/transam.h"
#include "nodes/makefuncs.h"
#include "utils/lsyscache.h"
}

namespace omega::pg {
namespace {

// The functions of geography allow for rounding and "&&" does not, so that longitudes 180 and -180
// intersect, but have boxes that do not meet.
void add_margin(OpExpr* condition, Oid type) {
    constexpr double kMetres = 0.001;
    const Oid expand = expand_function(type);
    auto* const argument = static_cast<Node*>(lsecond(condition->args));
    Const* const metres =
        makeConst(FLOAT8OID, -1, InvalidOid, sizeof(float8), Float8GetDatum(kMetres), false, true);
    // Paths share their conditions.
    if (IsA(argument, FuncExpr) && castNode(FuncExpr, argument)->funcid == expand &&
        equal(lsecond(castNode(FuncExpr, argument)->args), metres))
        return;
    lsecond(condition->args) = makeFuncExpr(expand, type, lappend(lappend(NIL, argument), metres),
                                            InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL);
}

// PostGIS 3.6 asks for containment here, the other way round from what the function tests.
void ask_only_for_overlap(OpExpr* condition, Oid family, Oid type) {
    condition->opno = get_opfamily_member(family, type, type, RTOverlapStrategyNumber);
    condition->opfuncid = get_opcode(condition->opno);
}

void mend_conditions(const IndexPath* scan) {
    const IndexOptInfo* const index = scan->indexinfo;
    for (int i = 0; is_ours(index) && i < list_length(scan->indexclauses); ++i) {
        const IndexClause* const clause = list_nth_node(IndexClause, scan->indexclauses, i);
        const Oid type = index->opcintype[clause->indexcol];
        if (!clause->lossy || !IsA(clause->rinfo->clause, FuncExpr) || type < FirstNormalObjectId ||
            list_length(clause->indexquals) != 1)
            continue;
        const std::optional<Spatial> kind = spatial_kind(type);
        Expr* const derived = linitial_node(RestrictInfo, clause->indexquals)->clause;
        if (!kind || !IsA(derived, OpExpr))
            continue;
        if (kind == Spatial::Geography)
            add_margin(castNode(OpExpr, derived), type);
        else if (std::string_view(get_func_name(
                     castNode(FuncExpr, clause->rinfo->clause)->funcid)) == "st_dfullywithin")
            ask_only_for_overlap(castNode(OpExpr, derived), index->opfamily[clause->indexcol],
                                 type);
    }
}

}  // namespace

void mend_postgis_conditions(const List* paths) {
    for (int i = 0; i < list_length(paths); ++i) {
        auto* path = static_cast<Path*>(list_nth(paths, i));
        if (IsA(path, BitmapHeapPath))
            path = castNode(BitmapHeapPath, path)->bitmapqual;
        if (IsA(path, IndexPath))
            mend_conditions(castNode(IndexPath, path));
        else if (IsA(path, BitmapAndPath))
            mend_postgis_conditions(castNode(BitmapAndPath, path)->bitmapquals);
        else if (IsA(path, BitmapOrPath))
            mend_postgis_conditions(castNode(BitmapOrPath, path)->bitmapquals);
        else if (IsA(path, CustomPath))
            mend_postgis_conditions(castNode(CustomPath, path)->custom_paths);
    }
}

}  // namespace omega::pg
