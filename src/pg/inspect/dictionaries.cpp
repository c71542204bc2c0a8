// omega_am_dictionaries()
#include "pg/inspect/access.h"
#include "pg/open_index.h"

extern "C" {
#include "funcapi.h"
#include "utils/builtins.h"
#include "utils/tuplestore.h"
}

OMEGA_SQL_FUNCTION(omega_am_dictionaries) {
    using namespace omega;
    using namespace omega::pg;

    InitMaterializedSRF(fcinfo, 0);
    const auto& result = *reinterpret_cast<ReturnSetInfo*>(fcinfo->resultinfo);
    const Inspected inspected = open_inspected(PG_GETARG_OID(0), Shows::Structure);
    cpp_call(inspected.index, [&] {
        const OpenIndex index(inspected.index, inspected.use);
        for (int i = 0; i < index.schema().columns(); ++i) {
            const Dictionary* const dictionary = index.schema().column(i).dictionary;
            if (dictionary == nullptr)
                continue;
            const DictionaryFile::State state = dictionary->file().state();
            pg_call([&] {
                const char* const name =
                    NameStr(TupleDescAttr(RelationGetDescr(inspected.index), i)->attname);
                std::array values = {Int32GetDatum(i + 1), CStringGetTextDatum(name),
                                     UInt32GetDatum(state.values), UInt32GetDatum(state.pages),
                                     BoolGetDatum(state.full)};
                std::array<bool, values.size()> nulls{};
                tuplestore_putvalues(result.setResult, result.setDesc, values.data(), nulls.data());
            });
        }
    });
    close_inspected(inspected);
    PG_RETURN_VOID();
}
