#include "pg/adviser/sample.h"

#include "core/advice/workload.h"
#include "pg/expression/formula.h"

extern "C" {
#include "access/table.h"
#include "catalog/pg_inherits.h"
#include "common/pg_prng.h"
#include "executor/executor.h"
#include "executor/spi.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
}

namespace omega::pg::adviser {
namespace {

// The rows of one page are alike, so more pages are read than the sample needs. A disk that spins
// reads this many at random in about twenty seconds.
constexpr double kMostPages = 4096;

// A generated column that is not stored cannot be indexed.
bool is_to_be_read(Relation table, const FormData_pg_attribute* column) {
    const Oid id = RelationGetRelid(table);
    return !column->attisdropped &&
           (column->attgenerated == '\0' || column->attgenerated == ATTRIBUTE_GENERATED_STORED) &&
           (pg_class_aclcheck(id, GetUserId(), ACL_SELECT) == ACLCHECK_OK ||
            pg_attribute_aclcheck(id, column->attnum, GetUserId(), ACL_SELECT) == ACLCHECK_OK);
}

}  // namespace

TableSample::TableSample(Relation table)
    : table_(table), rows_(palloc_span<HeapTuple>(advice::kMostSampleRows)) {
    const Oid id = RelationGetRelid(table);
    const List* const family = table->rd_rel->relkind == RELKIND_PARTITIONED_TABLE
                                   ? find_all_inheritors(id, AccessShareLock, nullptr)
                                   : lappend_oid(NIL, id);
    for (int i = 0; i < list_length(family); ++i) {
        Relation part = table_open(list_nth_oid(family, i), NoLock);
        if (part->rd_rel->relkind == RELKIND_FOREIGN_TABLE) {
            ereport(ERROR,
                    (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                     errmsg("cannot sample foreign table \"%s\"", RelationGetRelationName(part)),
                     errhint("Ask for advice on a partition that is stored here.")));
        }
        if (RELKIND_HAS_STORAGE(part->rd_rel->relkind)) {
            parts_ = lappend_oid(parts_, RelationGetRelid(part));
            pages_ += RelationGetNumberOfBlocks(part);
        }
        table_close(part, NoLock);
    }
    const double share = kMostPages / std::max(kMostPages, pages_);
    read(query(share), share);
}

// A NULL stands for each column that is not read, so that the others keep their numbers.
const char* TableSample::query(double share) {
    StringInfo text = makeStringInfo();
    appendStringInfoString(text, "SELECT");
    for (int i = 0; i < RelationGetNumberOfAttributes(table_); ++i) {
        const auto* const column = TupleDescAttr(RelationGetDescr(table_), i);
        if (is_to_be_read(table_, column))
            columns_ = bms_add_member(columns_, column->attnum);
        appendStringInfo(
            text, "%s %s", i > 0 ? "," : "",
            has_column(column->attnum) ? quote_identifier(NameStr(column->attname)) : "NULL");
    }
    // An index of a table with heirs holds none of their rows.
    appendStringInfo(text, " FROM %s%s TABLESAMPLE pg_catalog.system (%g) REPEATABLE (0)",
                     table_->rd_rel->relkind == RELKIND_PARTITIONED_TABLE ? "" : "ONLY ",
                     qualified_name(RelationGetRelid(table_)), 100 * share);
    return text->data;
}

// Each row takes a random place among those so far, which both thins the rows and shuffles them.
void TableSample::read(const char* query, double share) {
    constexpr long kRowsAtOnce = 1000;
    MemoryContext caller = CurrentMemoryContext;
    pg_prng_state random;
    pg_prng_seed(&random, 0);
    uint64 seen = 0;

    SPI_connect();
    Portal cursor = SPI_cursor_open_with_args(nullptr, query, 0, nullptr, nullptr, nullptr, true,
                                              CURSOR_OPT_NO_SCROLL);
    MemoryContextSwitchTo(caller);
    context_ = CreateStandaloneExprContext();
    context_->ecxt_scantuple =
        MakeSingleTupleTableSlot(CreateTupleDescCopy(cursor->tupDesc), &TTSOpsHeapTuple);
    for (bool more = true; more;) {
        SPI_cursor_fetch(cursor, true, kRowsAtOnce);
        MemoryContextSwitchTo(caller);
        more = SPI_processed > 0;
        for (HeapTuple row : std::span(SPI_tuptable->vals, SPI_processed)) {
            const uint64 place = pg_prng_uint64_range(&random, 0, seen++);
            if (place >= rows_.size())
                continue;
            if (size_ < std::ssize(rows_))
                rows_[size_++] = rows_[place];
            else
                heap_freetuple(rows_[place]);
            rows_[place] = heap_copytuple(row);
        }
        SPI_freetuptable(SPI_tuptable);
    }
    SPI_cursor_close(cursor);
    SPI_finish();
    table_rows_ = static_cast<double>(seen) / share;
}

NullableDatum TableSample::evaluate(ExprState* expression, int row) const {
    CHECK_FOR_INTERRUPTS();
    ResetExprContext(context_);
    ExecStoreHeapTuple(rows_[row], context_->ecxt_scantuple, false);
    NullableDatum result{};
    result.value = ExecEvalExprSwitchContext(expression, context_, &result.isnull);
    return result;
}

const char* qualified_name(Oid relation) {
    return quote_qualified_identifier(get_namespace_name_or_temp(get_rel_namespace(relation)),
                                      get_rel_name(relation));
}

}  // namespace omega::pg::adviser
