#include <string_view>

#include "pg/types/support.h"

extern "C" {
#include "access/amvalidate.h"
#include "catalog/pg_proc.h"
#include "utils/lsyscache.h"
}

namespace omega::pg {

const Mapping* named_mapping(Oid function, Oid type) RAISES {
    // A signature of internal says nothing, and to call a stranger could crash: go by the symbol.
    char* library = nullptr;
    char* symbol = nullptr;
    fmgr_symbol(function, &library, &symbol);
    if (library == nullptr || symbol == nullptr)
        return nullptr;
    const std::string_view name = symbol;
    if (!name.starts_with("omega_am_") || !name.ends_with("_mapping"))
        return nullptr;
    return reinterpret_cast<const Mapping*>(
        DatumGetPointer(OidFunctionCall1(function, ObjectIdGetDatum(type))));
}

const char* code_function_fault(Oid function, Oid type) RAISES {
    if (get_func_prokind(function) != PROKIND_FUNCTION ||
        !check_amproc_signature(function, INT8OID, false, 1, 1, type))
        return "must take one argument of the indexed type and return one bigint";
    if (func_volatile(function) != PROVOLATILE_IMMUTABLE)
        return "must be marked IMMUTABLE";
    return nullptr;
}

}  // namespace omega::pg
