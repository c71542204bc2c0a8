#include "pg/operator_classes.h"

#include "pg/types/support.h"

extern "C" {
#include "access/genam.h"
#include "access/htup_details.h"
#include "access/xact.h"
#include "catalog/index.h"
#include "catalog/pg_amproc.h"
#include "catalog/pg_proc.h"
#include "utils/builtins.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"
#include "utils/syscache.h"
#include "utils/typcache.h"
}

namespace omega::pg {

void raise_bad_class(Oid type, const char* detail) RAISES {
    ereport(ERROR, (errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
                    errmsg("operator class for type %s is not valid", format_type_be(type)),
                    errdetail_internal("%s", detail),
                    errhint("Call amvalidate() on the operator class to list its mistakes.")));
    pg_unreachable();
}

void check_operator_classes(Relation index) RAISES {
    for (AttrNumber column = 1; column <= IndexRelationGetNumberOfKeyAttributes(index); ++column) {
        const Oid type = index->rd_opcintype[column - 1];
        const Oid function = index_getprocid(index, column, kCodeFunction);
        if (OidIsValid(function) && OidIsValid(index_getprocid(index, column, kMappingFunction)))
            raise_bad_class(type, "It cannot have both support functions 1 and 2.");
        if (!OidIsValid(function))
            continue;
        if (const char* fault = code_function_fault(function, type)) {
            raise_bad_class(
                type, psprintf("Function %s %s.", format_procedure_qualified(function), fault));
        }
    }
}

void warn_of_unserved_equality(Relation index) RAISES {
    if (ReindexIsProcessingIndex(RelationGetRelid(index)))
        return;
    for (int column = 0; column < IndexRelationGetNumberOfKeyAttributes(index); ++column) {
        const auto* const attribute = TupleDescAttr(RelationGetDescr(index), column);
        const Oid type = getBaseType(attribute->atttypid);
        const Oid equality = lookup_type_cache(type, TYPECACHE_EQ_OPR)->eq_opr;
        if (type == index->rd_opcintype[column] || !OidIsValid(equality) ||
            op_in_opfamily(equality, index->rd_opfamily[column]))
            continue;
        ereport(
            WARNING,
            (errcode(ERRCODE_WARNING),
             errmsg("index \"%s\" cannot serve the operator = of column \"%s\"",
                    RelationGetRelationName(index), NameStr(attribute->attname)),
             errdetail("The column has type %s, but its operator class is for type %s.",
                       format_type_be_qualified(type), format_type_be(index->rd_opcintype[column])),
             errhint("Use an operator class for that type. The extension omega_am_citext has "
                     "one for citext.")));
    }
}

// An argument of another type is placed by the family's function for that type, so all count.
bool is_parallel_safe_class(Oid family, Oid type) RAISES {
    if (!OidIsValid(get_opfamily_proc(family, type, type, kCodeFunction)))
        return true;
    CatCList* const list = SearchSysCacheList1(AMPROCNUM, ObjectIdGetDatum(family));
    bool safe = true;
    for (int i = 0; safe && i < list->n_members; ++i) {
        const auto* const member =
            reinterpret_cast<Form_pg_amproc>(GETSTRUCT(&list->members[i]->tuple));
        safe =
            member->amprocnum != kCodeFunction || func_parallel(member->amproc) == PROPARALLEL_SAFE;
    }
    ReleaseCatCacheList(list);
    return safe;
}

bool is_barred_by_parallel_mode(Oid family, Oid type) RAISES {
    return IsInParallelMode() && !is_parallel_safe_class(family, type);
}

}  // namespace omega::pg
