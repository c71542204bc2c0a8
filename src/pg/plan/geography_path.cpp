// PostGIS derives "column && argument" from ST_Intersects() and its kin. For geography that loses
// rows: the functions allow for rounding and the operator does not, so that longitudes 180 and -180
// intersect but have boxes that do not meet. Here the argument of each such condition grows by a
// millimetre.
#include "pg/plan/cost.h"
#include "pg/plan/hooks.h"
#include "pg/types/postgis_bridge.h"

extern "C" {
#include "access/transam.h"
#include "nodes/makefuncs.h"
}

namespace omega::pg {
namespace {

constexpr double kMetres = 0.001;

void widen(OpExpr* condition, Oid type) {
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

void widen_conditions(const IndexPath* scan) {
    for (int i = 0; is_ours(scan->indexinfo) && i < list_length(scan->indexclauses); ++i) {
        const IndexClause* const clause = list_nth_node(IndexClause, scan->indexclauses, i);
        const Oid type = scan->indexinfo->opcintype[clause->indexcol];
        if (!clause->lossy || !IsA(clause->rinfo->clause, FuncExpr) || type < FirstNormalObjectId ||
            spatial_kind(type) != Spatial::Geography)
            continue;
        for (int k = 0; k < list_length(clause->indexquals); ++k) {
            if (Expr* const derived = list_nth_node(RestrictInfo, clause->indexquals, k)->clause;
                IsA(derived, OpExpr))
                widen(castNode(OpExpr, derived), type);
        }
    }
}

}  // namespace

void widen_geography_conditions(const List* paths) {
    for (int i = 0; i < list_length(paths); ++i) {
        auto* path = static_cast<Path*>(list_nth(paths, i));
        if (IsA(path, BitmapHeapPath))
            path = castNode(BitmapHeapPath, path)->bitmapqual;
        if (IsA(path, IndexPath))
            widen_conditions(castNode(IndexPath, path));
        else if (IsA(path, BitmapAndPath))
            widen_geography_conditions(castNode(BitmapAndPath, path)->bitmapquals);
        else if (IsA(path, BitmapOrPath))
            widen_geography_conditions(castNode(BitmapOrPath, path)->bitmapquals);
        else if (IsA(path, CustomPath))
            widen_geography_conditions(castNode(CustomPath, path)->custom_paths);
    }
}

}  // namespace omega::pg
