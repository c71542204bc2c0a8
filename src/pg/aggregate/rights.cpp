#include "pg/aggregate/rights.h"

#include "pg/aggregate/collection.h"
#include "pg/compat.h"

extern "C" {
#include "catalog/objectaccess.h"
#include "catalog/pg_aggregate.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
}

namespace omega::pg {
namespace {

void check_right(Oid function, ObjectType kind, Oid role) RAISES {
    if (const AclResult result = compat::right_to_execute(function, role); result != ACLCHECK_OK)
        aclcheck_error(result, kind, get_func_name(function));
    InvokeFunctionExecuteHook(function);
}

// The final function is checked by the Finalize Aggregate above, and count() has none.
void check_rights_to(Oid aggregate) RAISES {
    check_right(aggregate, OBJECT_AGGREGATE, GetUserId());
    const Datum key = ObjectIdGetDatum(aggregate);
    const Oid owner = GetSysCacheOid1(PROCOID, Anum_pg_proc_proowner, key);
    for (const AttrNumber part : {Anum_pg_aggregate_aggtransfn, Anum_pg_aggregate_aggserialfn}) {
        if (const Oid function = GetSysCacheOid1(AGGFNOID, part, key); OidIsValid(function))
            check_right(function, OBJECT_FUNCTION, owner);
    }
}

}  // namespace

void check_right_to_function(Oid function) RAISES {
    check_right(function, OBJECT_FUNCTION, GetUserId());
}

void check_rights_to_aggregates(const List* target_list) RAISES {
    for (int i = 0; i < list_length(target_list); ++i) {
        Expr* const each = list_nth_node(TargetEntry, target_list, i)->expr;
        if (!IsA(each, Aggref))
            continue;
        const Aggref* const aggregate = castNode(Aggref, each);
        check_rights_to(is_collection(aggregate) ? purpose_of(aggregate) : aggregate->aggfnoid);
    }
}

}  // namespace omega::pg
