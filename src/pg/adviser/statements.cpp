#include "pg/adviser/statements.h"

#include "pg/expression/formula.h"

extern "C" {
#include "executor/spi.h"
#include "utils/builtins.h"
}

namespace omega::pg::adviser {
namespace {

// Leaves the rows in SPI_tuptable.
void select_rows(const char* query) {
    if (SPI_execute(query, true, 0) != SPI_OK_SELECT)
        elog(ERROR, "could not run \"%s\"", query);
}

const char* schema_of_counts() {
    select_rows(
        "SELECT extnamespace::pg_catalog.regnamespace FROM pg_catalog.pg_extension "
        "WHERE extname OPERATOR(pg_catalog.=) 'pg_stat_statements'");
    // Only a loaded library gives the setting flags of its own.
    const char* const setting = "pg_stat_statements.max";
    if (SPI_processed > 0 && GetConfigOption(setting, true, false) != nullptr &&
        (GetConfigOptionFlags(setting, true) & GUC_CUSTOM_PLACEHOLDER) == 0)
        return SPI_getvalue(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, 1);
    ereport(
        ERROR,
        (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
         errmsg("no queries were given, and pg_stat_statements is not available"),
         errhint("Give the queries as the second argument. Or add pg_stat_statements to "
                 "shared_preload_libraries, restart the server, run CREATE EXTENSION "
                 "pg_stat_statements in this database, and let the application run for a while.")));
}

}  // namespace

Statements statements_in(ArrayType* texts) {
    Datum* values = nullptr;
    bool* nulls = nullptr;
    int count = 0;
    deconstruct_array(texts, TEXTOID, -1, false, TYPALIGN_INT, &values, &nulls, &count);
    const std::span statements = palloc_span<Statement>(count);
    for (int i = 0; i < count; ++i)
        statements[i] = {nulls[i] ? "" : TextDatumGetCString(values[i]), i + 1};
    return {statements};
}

// The view shows no queryid where it hides the text.
Statements counted_statements() {
    MemoryContext caller = CurrentMemoryContext;
    SPI_connect();
    select_rows(psprintf(
        "SELECT pg_catalog.min(query), queryid, pg_catalog.sum(total_exec_time), "
        "pg_catalog.sum(rows)::pg_catalog.float8, userid FROM %s.pg_stat_statements "
        "WHERE dbid OPERATOR(pg_catalog.=) '%u' AND queryid IS NOT NULL AND query IS NOT NULL "
        "GROUP BY queryid, userid ORDER BY 3 DESC, 2, 5",
        schema_of_counts(), MyDatabaseId));

    MemoryContextSwitchTo(caller);
    const std::span statements = palloc_span<Statement>(static_cast<int>(SPI_processed));
    for (std::size_t i = 0; i < statements.size(); ++i) {
        std::array<Datum, 5> values{};
        std::array<bool, values.size()> nulls{};
        heap_deform_tuple(SPI_tuptable->vals[i], SPI_tuptable->tupdesc, values.data(),
                          nulls.data());
        constexpr double kLeastMilliseconds = 0.001;
        statements[i] = {TextDatumGetCString(values[0]), DatumGetInt64(values[1]),
                         std::max(kLeastMilliseconds, DatumGetFloat8(values[2])),
                         DatumGetFloat8(values[3]), DatumGetObjectId(values[4])};
    }
    SPI_finish();
    return {statements, true};
}

}  // namespace omega::pg::adviser
