#include "pg/plan/grouping/collections.h"

#include "pg/plan/lists.h"

extern "C" {
#include "catalog/dependency.h"
#include "catalog/pg_aggregate.h"
#include "catalog/pg_am.h"
#include "nodes/makefuncs.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/typcache.h"
}

namespace omega::pg::plan {
namespace {

// It is looked for beside the methods' handler, whatever the search path. The query never named it,
// so it must not fail for the lack of a right to it, whoever runs the plan.
Oid function_of_extension(const char* name, std::initializer_list<Oid> arguments) {
    const Oid handler = GetSysCacheOid1(AMNAME, Anum_pg_am_amhandler, CStringGetDatum("omega"));
    const Oid function = GetSysCacheOid3(
        PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum(name),
        PointerGetDatum(buildoidvector(arguments.begin(), static_cast<int>(arguments.size()))),
        ObjectIdGetDatum(get_func_namespace(handler)));
    return OidIsValid(function) &&
                   getExtensionOfObject(ProcedureRelationId, function) ==
                       getExtensionOfObject(ProcedureRelationId, handler) &&
                   compat::right_to_execute(function, ACL_ID_PUBLIC) == ACLCHECK_OK
               ? function
               : InvalidOid;
}

struct Functions {
    Oid collect = function_of_extension("omega_am_collect", {INTERNALOID});
    Oid finish = function_of_extension(
        "omega_am_finish",
        {INTERNALOID, REGPROCEDUREOID, BOOLOID, FLOAT8OID, FLOAT8ARRAYOID, ANYELEMENTOID});
};

// The clause that orders or tells apart its values, if it is one of the aggregates to replace.
const SortGroupClause* clause_of(const Aggref* aggregate) {
    switch (aggregate->aggfnoid) {
        case F_COUNT_ANY:
            return aggregate->aggdistinct != NIL
                       ? linitial_node(SortGroupClause, aggregate->aggdistinct)
                       : nullptr;
        case F_MODE:
        case F_PERCENTILE_CONT_FLOAT8_FLOAT8:
        case F_PERCENTILE_CONT_FLOAT8_INTERVAL:
        case F_PERCENTILE_CONT__FLOAT8_FLOAT8:
        case F_PERCENTILE_CONT__FLOAT8_INTERVAL:
        case F_PERCENTILE_DISC_FLOAT8_ANYELEMENT:
        case F_PERCENTILE_DISC__FLOAT8_ANYELEMENT:
            return linitial_node(SortGroupClause, aggregate->aggorder);
        default:
            return nullptr;
    }
}

bool has_aggregate_to_replace(Node* node, void* /*unused*/ = nullptr) {
    if (node == nullptr)
        return false;
    return IsA(node, Aggref) ? clause_of(castNode(Aggref, node)) != nullptr
                             : compat::any_subexpression(node, has_aggregate_to_replace);
}

Const* purpose_of_collection(const Aggref* original) {
    return makeConst(REGPROCEDUREOID, -1, InvalidOid, sizeof(Oid),
                     ObjectIdGetDatum(original->aggfnoid), false, true);
}

Aggref* collection_for(const Aggref* original, Expr* values, Oid collect) {
    Aggref* const collection = makeNode(Aggref);
    collection->aggfnoid = collect;
    collection->aggtype = INTERNALOID;
    collection->inputcollid = exprCollation(as_node(values));
    collection->aggargtypes =
        lappend_oid(lappend_oid(NIL, exprType(as_node(values))), REGPROCEDUREOID);
    collection->args =
        list_of(makeTargetEntry(values, 1, nullptr, false),
                makeTargetEntry(&purpose_of_collection(original)->xpr, 2, nullptr, false));
    collection->aggfilter = original->aggfilter;
    collection->aggkind = AGGKIND_NORMAL;
    collection->aggsplit = AGGSPLIT_SIMPLE;
    collection->location = original->location;
    return collection;
}

// A collection knows only the default order of a type. And a fraction is now evaluated where the
// result is used, which may be less often.
Node* replacement_for(Aggref* original, const Functions& functions) {
    const SortGroupClause* const clause = clause_of(original);
    if (clause == nullptr || contain_volatile_functions(as_node(original->aggdirectargs)))
        return as_node(original);
    Expr* const values = linitial_node(TargetEntry, original->args)->expr;
    const TypeCacheEntry* const usual =
        lookup_type_cache(exprType(as_node(values)), TYPECACHE_LT_OPR | TYPECACHE_GT_OPR);
    if (!OidIsValid(clause->sortop) ||
        (clause->sortop != usual->lt_opr && clause->sortop != usual->gt_opr))
        return as_node(original);

    const auto fraction = [&](Oid type) {
        Node* const given =
            original->aggdirectargs != NIL ? as_node(linitial(original->aggdirectargs)) : nullptr;
        return given != nullptr && getBaseType(exprType(given)) == type
                   ? given
                   : as_node(makeNullConst(type, -1, InvalidOid));
    };
    List* const arguments = list_of(
        collection_for(original, values, functions.collect), purpose_of_collection(original),
        makeBoolConst(clause->sortop == usual->gt_opr, false), fraction(FLOAT8OID),
        fraction(FLOAT8ARRAYOID), makeNullConst(original->aggtype, -1, original->aggcollid));
    return as_node(makeFuncExpr(functions.finish, original->aggtype, arguments, original->aggcollid,
                                InvalidOid, COERCE_EXPLICIT_CALL));
}

Node* replace_aggregates(Node* node, void* functions) {
    if (node != nullptr && IsA(node, Aggref))
        return replacement_for(make<Aggref>(*castNode(Aggref, node)),
                               *static_cast<Functions*>(functions));
    return compat::mutate_subexpressions(node, replace_aggregates, functions);
}

}  // namespace

List* with_collections(List* expressions) {
    if (!has_aggregate_to_replace(as_node(expressions)))
        return NIL;
    Functions functions;
    return OidIsValid(functions.collect) && OidIsValid(functions.finish)
               ? castNode(List, replace_aggregates(as_node(expressions), &functions))
               : NIL;
}

}  // namespace omega::pg::plan
