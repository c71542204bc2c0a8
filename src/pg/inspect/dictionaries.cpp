// omega_am_dictionaries()
#include "pg/inspect/access.h"
#include "pg/open_index.h"

extern "C" {
#include "funcapi.h"
#include "utils/builtins.h"
#include "utils/tuplestore.h"
}

namespace omega::pg {
namespace {

// `most_elements` is given for a dictionary of elements. The function of one argument has no column
// for it.
void add_dictionary(const ReturnSetInfo& result, Relation index, int column,
                    const DictionaryFile& file, std::optional<int> most_elements) {
    const DictionaryFile::State state = file.state();
    pg_call([&] {
        const char* const name = NameStr(TupleDescAttr(RelationGetDescr(index), column)->attname);
        std::array values = {
            Int32GetDatum(column + 1),    CStringGetTextDatum(name),
            UInt32GetDatum(state.values), UInt32GetDatum(state.pages),
            BoolGetDatum(state.full),     Int32GetDatum(most_elements.value_or(0))};
        std::array<bool, values.size()> nulls{};
        nulls.back() = !most_elements;
        tuplestore_putvalues(result.setResult, result.setDesc, values.data(), nulls.data());
    });
}

}  // namespace
}  // namespace omega::pg

OMEGA_SQL_FUNCTION(omega_am_dictionaries) {
    using namespace omega;
    using namespace omega::pg;

    InitMaterializedSRF(fcinfo, 0);
    const auto& result = *reinterpret_cast<ReturnSetInfo*>(fcinfo->resultinfo);
    const Inspected inspected = open_inspected(PG_GETARG_OID(0), Shows::Structure);
    cpp_call(inspected.index, [&] {
        const OpenIndex index(inspected.index, inspected.use);
        for (int i = 0; i < index.schema().columns(); ++i) {
            const Column& column = index.schema().column(i);
            const bool of_elements = PG_NARGS() > 1 ? PG_GETARG_BOOL(1) : column.sets != nullptr;
            if (of_elements && column.sets != nullptr)
                add_dictionary(result, inspected.index, i, column.sets->file().dictionary(),
                               column.sets->most_elements());
            else if (!of_elements && column.dictionary != nullptr)
                add_dictionary(result, inspected.index, i, column.dictionary->file(), {});
        }
    });
    close_inspected(inspected);
    PG_RETURN_VOID();
}
