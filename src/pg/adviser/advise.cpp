// omega_am_advise()
//
// The table is sampled, and the statements are planned to learn what they ask of it. That becomes a
// workload, for which core/advice chooses indexes by trying them on the sample. No index need
// exist.
#include <cmath>

#include "core/advice/choice.h"
#include "pg/adviser/attempt.h"
#include "pg/adviser/existing.h"
#include "pg/adviser/proposals.h"
#include "pg/boundary.h"
#include "pg/plan/lists.h"
#include "pg/storage/buffer_pager.h"

extern "C" {
#include "access/table.h"
#include "funcapi.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"
}

namespace omega::pg::adviser {
namespace {

// The right is checked before the lock is taken, so that a stranger cannot join a lock queue.
Relation open_advised(Oid table) {
    const char* const name = get_rel_name(table);
    if (name == nullptr) {
        ereport(ERROR, (errcode(ERRCODE_UNDEFINED_TABLE),
                        errmsg("relation with OID %u does not exist", table)));
    }
    const char kind = get_rel_relkind(table);
    if (kind != RELKIND_RELATION && kind != RELKIND_PARTITIONED_TABLE && kind != RELKIND_MATVIEW) {
        ereport(ERROR, (errcode(ERRCODE_WRONG_OBJECT_TYPE),
                        errmsg("\"%s\" is not a table or a materialized view", name),
                        errhint("Name the table that is to get the index.")));
    }
    if (pg_class_aclcheck(table, GetUserId(), ACL_SELECT) != ACLCHECK_OK &&
        pg_attribute_aclcheck_all(table, GetUserId(), ACL_SELECT, ACLMASK_ANY) != ACLCHECK_OK)
        aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_TABLE, name);
    return table_open(table, AccessShareLock);
}

// Columns that no query names become candidates too, as far as time allows. One that cannot be
// examined is not worth a guess.
void consider_guesses(Candidates& candidates, const HotUpdates& hot_updates) {
    constexpr int kMostMilliseconds = 5000;
    const TimestampTz start = GetCurrentTimestamp();
    const int columns = RelationGetNumberOfAttributes(candidates.sample().table());
    for (AttrNumber column = 1;
         column <= columns &&
         !TimestampDifferenceExceeds(start, GetCurrentTimestamp(), kMostMilliseconds);
         ++column)
        attempt([&] { candidates.column(column); });
    for (int number = 0; number < candidates.count(); ++number) {
        Expr* const expression = candidates[number].expression;
        if (IsA(expression, Var) && hot_updates.endangers(castNode(Var, expression)->varattno))
            candidates.never_guess(number);
    }
}

advice::Workload workload_of(const Candidates& candidates, const Survey& survey) {
    const TableSample& sample = candidates.sample();
    const double pages = sample.pages() / list_length(sample.parts());
    return {.rows = sample.table_rows(),
            .sample_rows = sample.size(),
            // A block, an offset and the killed bit.
            .address_bytes = std::ceil(std::log2(pages + 1) / 8) + 1.125,
            .page_bytes = kPayloadBytes,
            .attributes = candidates.attributes(),
            .scans = survey.scans,
            .yield = [] { pg_call([] { CHECK_FOR_INTERRUPTS(); }); }};
}

const char* why_no_index(const Survey& survey, const ExistingIndexes& existing) {
    if (survey.readers == 0)
        return "none of the queries reads the table";
    if (survey.scans.empty())
        return "the table's indexes already find the few rows that each query wants";
    if (existing.names != NIL)
        return psprintf("no query would read the table twice as fast as it can with %s",
                        in_words(existing.names));
    return "no query would read the table twice as fast as it does now. The table is small, its "
           "indexes serve the queries, or those need most of its rows";
}

// The statement is a comment, so that a client can run every row's without looking.
void report_no_index(const ReturnSetInfo& result, const char* reason) {
    report(result, {"-- no new index", psprintf("No index would help: %s.", reason)});
}

// Without their classes, the candidates are neither keys nor sets.
void report_missing_classes(const Candidates& candidates) {
    for (int number = 0; number < candidates.count(); ++number) {
        const Oid type = exprType(plan::as_node(candidates[number].expression));
        if (!OidIsValid(candidates[number].family) &&
            (type == JSONBOID || type == TSVECTOROID || type_is_array(type))) {
            ereport(NOTICE, (errmsg("columns of type %s are passed over", format_type_be(type)),
                             errhint("Run CREATE EXTENSION omega_am_types, and ask again.")));
            return;
        }
    }
}

void advise(const ReturnSetInfo& result, Relation table, const Statements& statements) {
    const TableSample sample(table);
    Candidates candidates(sample);
    report_rebuilds(result, candidates);
    if (sample.size() == 0)
        return report_no_index(result,
                               "the table has no rows to go by. Ask again once it is loaded");

    const Survey found = survey(statements, candidates);
    report_missing_classes(candidates);
    const ExistingIndexes existing = existing_indexes(candidates, found);
    const HotUpdates hot_updates(sample, found);
    if (!found.scans.empty())
        consider_guesses(candidates, hot_updates);
    const advice::Workload workload = workload_of(candidates, found);
    const Findings findings{statements, candidates, hot_updates, workload};

    const bool proposes = cpp_call(nullptr, [&] {
        const Vector<advice::Proposal> proposals =
            advice::choose_indexes(workload, existing.designs);
        for (const advice::Proposal& proposal : proposals)
            pg_call([&] { report(result, new_index(proposal, findings)); });
        return !proposals.empty();
    });
    if (proposes)
        report_vacuum_settings(result, sample);
    else
        report_no_index(result, why_no_index(found, existing));
}

}  // namespace
}  // namespace omega::pg::adviser

OMEGA_SQL_FUNCTION(omega_am_advise) {
    using namespace omega::pg::adviser;

    InitMaterializedSRF(fcinfo, 0);
    if (PG_ARGISNULL(0))
        PG_RETURN_VOID();
    Relation table = open_advised(PG_GETARG_OID(0));
    MemoryContext memory = AllocSetContextCreateInternal(CurrentMemoryContext, "omega_am advice",
                                                         ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(memory);
    advise(*reinterpret_cast<ReturnSetInfo*>(fcinfo->resultinfo), table,
           PG_ARGISNULL(1) ? counted_statements() : statements_in(PG_GETARG_ARRAYTYPE_P(1)));
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(memory);
    table_close(table, AccessShareLock);
    PG_RETURN_VOID();
}
