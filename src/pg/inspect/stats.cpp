// omega_am_stats()
#include "pg/boundary.h"
#include "pg/inspect/access.h"
#include "pg/open_index.h"

extern "C" {
#include "access/htup_details.h"
#include "commands/defrem.h"
#include "funcapi.h"
#include "utils/builtins.h"
}

OMEGA_SQL_FUNCTION(omega_am_stats) {
    using namespace omega;
    using namespace omega::pg;

    TupleDesc descriptor = nullptr;
    if (get_call_result_type(fcinfo, nullptr, &descriptor) != TYPEFUNC_COMPOSITE)
        elog(ERROR, "return type must be a row type");

    const Inspected inspected = open_inspected(PG_GETARG_OID(0), Shows::Structure);
    Meta meta;
    const Census census = cpp_call(inspected.index, [&] {
        meta = cached_meta(inspected.index);
        return OpenIndex(inspected.index, inspected.use).structure().census();
    });
    std::array values = {
        CStringGetTextDatum(get_am_name(inspected.index->rd_rel->relam)),
        UInt32GetDatum(meta.format_version),
        UInt64GetDatum(census.entries),
        Int32GetDatum(census.height),
        UInt64GetDatum(census.leaf_pages),
        UInt64GetDatum(census.directory_pages),
        UInt64GetDatum(census.free_pages),
        Float8GetDatum(census.utilisation),
    };
    close_inspected(inspected);

    std::array<bool, values.size()> nulls{};
    PG_RETURN_DATUM(HeapTupleGetDatum(heap_form_tuple(descriptor, values.data(), nulls.data())));
}
