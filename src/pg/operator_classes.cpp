#include "pg/operator_classes.h"

#include "pg/types/support.h"

extern "C" {
#include "access/genam.h"
#include "utils/builtins.h"
#include "utils/regproc.h"
}

namespace omega::pg {

void raise_bad_class(Oid type, const char* detail) {
    ereport(ERROR, (errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
                    errmsg("operator class for type %s is not valid", format_type_be(type)),
                    errdetail_internal("%s", detail),
                    errhint("Call amvalidate() on the operator class to list its mistakes.")));
    pg_unreachable();
}

void check_operator_classes(Relation index) {
    for (AttrNumber column = 1; column <= IndexRelationGetNumberOfKeyAttributes(index); ++column) {
        const Oid type = index->rd_opcintype[column - 1];
        const Oid function = index_getprocid(index, column, kCodeFunction);
        if (OidIsValid(function) == OidIsValid(index_getprocid(index, column, kMappingFunction)))
            raise_bad_class(type, "It must have either support function 1 or 2.");
        if (!OidIsValid(function))
            continue;
        if (const char* fault = code_function_fault(function, type)) {
            raise_bad_class(
                type, psprintf("Function %s %s.", format_procedure_qualified(function), fault));
        }
    }
}

}  // namespace omega::pg
