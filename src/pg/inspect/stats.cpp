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
    const Stats stats = cpp_call(inspected.index, [&] {
        meta = described(inspected.index).meta.value();
        return OpenIndex(inspected.index, inspected.use).structure().stats();
    });
    std::array values = {
        CStringGetTextDatum(get_am_name(inspected.index->rd_rel->relam)),
        UInt32GetDatum(meta.format_version),
        UInt64GetDatum(stats.entries),
        Int32GetDatum(stats.height),
        UInt64GetDatum(stats.leaf_pages),
        UInt64GetDatum(stats.directory_pages),
        UInt64GetDatum(stats.free_pages),
        Float8GetDatum(stats.utilisation),
    };
    close_inspected(inspected);

    std::array<bool, values.size()> nulls{};
    PG_RETURN_DATUM(HeapTupleGetDatum(heap_form_tuple(descriptor, values.data(), nulls.data())));
}
