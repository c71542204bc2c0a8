#include "pg/adviser/updates.h"

#include "pg/adviser/report.h"
#include "pg/plan/lists.h"

extern "C" {
#include "access/sysattr.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
}

namespace omega::pg::adviser {
namespace {

// The second function has those that this connection has yet to report.
double hot_updates_of(const List* parts) {
    double sum = 0;
    for (int i = 0; i < list_length(parts); ++i) {
        for (const PGFunction count :
             {pg_stat_get_tuples_hot_updated, pg_stat_get_xact_tuples_hot_updated})
            sum += static_cast<double>(DatumGetInt64(
                DirectFunctionCall1(count, ObjectIdGetDatum(list_nth_oid(parts, i)))));
    }
    return sum;
}

}  // namespace

HotUpdates::HotUpdates(const TableSample& sample, const Survey& survey) : table_(sample.table()) {
    const Bitmapset* const indexed = compat::columns_that_end_hot_updates(table_);
    for (int each = -1; (each = bms_next_member(indexed, each)) >= 0;)
        indexed_ = bms_add_member(indexed_, std::max(0, each + FirstLowInvalidHeapAttributeNumber));
    for (Update* const update : plan::Each<Update>(survey.updates)) {
        if (!bms_overlap(update->columns, indexed_))
            updates_ = lappend(updates_, update);
    }
    constexpr double kShareOfRows = 0.05;
    if (const double counted = survey.updates == NIL ? hot_updates_of(sample.parts()) : 0;
        counted > kShareOfRows * sample.table_rows())
        unexplained_ = counted;
}

bool HotUpdates::endangers(AttrNumber column) const {
    return (unexplained_ > 0 && !bms_is_member(column, indexed_)) ||
           plan::Each<Update>(updates_).any(
               [&](const Update* update) { return bms_is_member(column, update->columns); });
}

const char* HotUpdates::warning(const Bitmapset* columns) const {
    Bitmapset* updated = nullptr;
    List* labels = NIL;
    for (const Update* const update : plan::Each<Update>(updates_)) {
        if (bms_overlap(update->columns, columns)) {
            updated = bms_join(updated, bms_intersect(update->columns, columns));
            labels = lappend(labels, psprintf(INT64_FORMAT, update->statement->label));
        }
    }
    if (labels != NIL) {
        return psprintf(
            " Warning: indexing %s ends the HOT updates of %s %s, which will then add an entry to "
            "every index of the table.",
            names(updated), list_length(labels) > 1 ? "queries" : "query", in_words(labels));
    }
    const Bitmapset* const fresh = bms_difference(columns, indexed_);
    if (unexplained_ == 0 || bms_is_empty(fresh))
        return "";
    return psprintf(
        " Warning: the table has had %.0f HOT updates, and this index ends those that set any of "
        "%s. "
        "List the UPDATE statements among the queries to learn whether they do.",
        unexplained_, names(fresh));
}

const char* HotUpdates::names(const Bitmapset* columns) const {
    List* names = NIL;
    for (int each = -1; (each = bms_next_member(columns, each)) >= 0;) {
        names =
            lappend(names, psprintf("\"%s\"", get_attname(RelationGetRelid(table_),
                                                          static_cast<AttrNumber>(each), false)));
    }
    return in_words(names);
}

}  // namespace omega::pg::adviser
