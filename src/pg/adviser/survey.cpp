#include "pg/adviser/survey.h"

#include "pg/adviser/attempt.h"
#include "pg/adviser/normalised.h"
#include "pg/adviser/scans.h"
#include "pg/expression/formula.h"
#include "pg/plan/lists.h"
#include "pg/plan/observed.h"

extern "C" {
#include "access/sysattr.h"
#include "parser/analyze.h"
#include "parser/parser.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteHandler.h"
#include "utils/timestamp.h"
}

namespace omega::pg::adviser {
namespace {

using plan::Each;

// With the sample before and the choice after, this keeps the advice within a minute.
constexpr int kMostMilliseconds = 25'000;
constexpr int kMostScans = 4000;

// Until the subtransaction ends. The role's functions cannot change back.
void act_as(Oid role) {
    Oid caller = InvalidOid;
    int flags = 0;
    GetUserIdAndSecContext(&caller, &flags);
    SetUserIdAndSecContext(role,
                           flags | SECURITY_LOCAL_USERID_CHANGE | SECURITY_RESTRICTED_OPERATION);
}

// One try at planning one statement.
class Reading {
public:
    Reading(Candidates& candidates, MemoryContext memory)
        : candidates_(candidates),
          table_(RelationGetRelid(candidates.sample().table())),
          memory_(memory) {}

    void plan(const char* text) {
        for (RawStmt* const parsed : Each<RawStmt>(raw_parser(text, RAW_PARSE_DEFAULT))) {
            Oid* types = nullptr;
            int parameters = 0;
            Query* const analysed =
                parse_analyze_varparams(parsed, text, &types, &parameters, nullptr);
            if (analysed->commandType == CMD_UTILITY)
                continue;
            for (Query* const query : Each<Query>(QueryRewrite(analysed))) {
                if (query->commandType != CMD_UTILITY)
                    plan_query(query, text);
            }
        }
    }

    bool reads = false;
    List* scans = NIL;
    Bitmapset* updated = nullptr;

private:
    // As under EXPLAIN, a plan is only for those who could run it.
    void plan_query(Query* query, const char* text) {
        const PlannedStmt* const planned = plan::plan_observed(query, text, observe, this);
        compat::check_rights_to_tables(planned);
        const Bitmapset* const set = compat::updated_columns(planned, table_);
        MemoryContext scratch = MemoryContextSwitchTo(memory_);
        for (int each = -1; (each = bms_next_member(set, each)) >= 0;)
            updated = bms_add_member(updated, each + FirstLowInvalidHeapAttributeNumber);
        MemoryContextSwitchTo(scratch);
    }

    // A table with heirs is met twice: as the whole, and as the first of its parts.
    static void observe(PlannerInfo* root, RelOptInfo* table, void* argument) {
        Reading& self = *static_cast<Reading*>(argument);
        const RangeTblEntry* const entry = planner_rt_fetch(table->relid, root);
        if (entry->rtekind != RTE_RELATION || entry->relid != self.table_ ||
            (table->reloptkind == RELOPT_OTHER_MEMBER_REL &&
             root->append_rel_array[table->relid]->parent_reloid == self.table_))
            return;
        self.reads = true;
        advice::Scan* const scan = describe_scan(root, table, self.candidates_, self.memory_);
        MemoryContext scratch = MemoryContextSwitchTo(self.memory_);
        if (scan != nullptr)
            self.scans = lappend(self.scans, scan);
        MemoryContextSwitchTo(scratch);
    }

    Candidates& candidates_;
    Oid table_;
    MemoryContext memory_;
};

class Surveyor {
public:
    Surveyor(const Statements& statements, Candidates& candidates)
        : statements_(statements), candidates_(candidates) {}

    Survey run() {
        const TimestampTz start = GetCurrentTimestamp();
        const int count = static_cast<int>(statements_.each.size());
        for (int number = 0; number < count; ++number) {
            if (TimestampDifferenceExceeds(start, GetCurrentTimestamp(), kMostMilliseconds) ||
                list_length(scans_) >= kMostScans) {
                ereport(NOTICE, (errmsg("the last %d queries are passed over for lack of time",
                                        count - number)));
                break;
            }
            read(number);
        }
        if (about_others_ > 0) {
            ereport(NOTICE, (errmsg_plural(
                                "%d query is passed over because it does not read table \"%s\"",
                                "%d queries are passed over because they do not read table \"%s\"",
                                about_others_, about_others_, table_name())));
        }
        if (of_strangers_ > 0) {
            ereport(NOTICE, (errmsg_plural("%d query of another role is passed over",
                                           "%d queries of other roles are passed over",
                                           of_strangers_, of_strangers_),
                             errhint("Ask as a member of the application's role.")));
        }
        found_.scans = palloc_span<advice::Scan>(list_length(scans_));
        for (int i = 0; i < list_length(scans_); ++i)
            found_.scans[i] = *static_cast<advice::Scan*>(list_nth(scans_, i));
        return found_;
    }

private:
    void read(int number) {
        CHECK_FOR_INTERRUPTS();
        const Statement& statement = statements_.each[number];
        const bool is_others = OidIsValid(statement.role) && statement.role != GetUserId();
        if (is_others && !compat::may_become(statement.role)) {
            ++of_strangers_;
            return;
        }
        const char* first_error = nullptr;
        for (const bool guess_numbers : {false, true}) {
            Reading reading(candidates_, CurrentMemoryContext);
            const char* const error = attempt([&] {
                if (is_others)
                    act_as(statement.role);
                reading.plan(mended(statement.text, guess_numbers));
            });
            if (error == nullptr)
                return keep(number, reading);
            first_error = first_error != nullptr ? first_error : error;
            if (strchr(statement.text, '$') == nullptr)
                break;
        }
        ereport(NOTICE,
                (errmsg("query " INT64_FORMAT " is passed over because it cannot be planned: %s",
                        statement.label, first_error)));
    }

    void keep(int number, const Reading& reading) {
        const Statement& statement = statements_.each[number];
        if (reading.updated != nullptr && is_often(statement))
            found_.updates =
                lappend(found_.updates, plan::make<Update>(&statement, reading.updated));
        for (advice::Scan* const scan : Each<advice::Scan>(reading.scans)) {
            scan->statement = number;
            scan->weight = statement.weight / list_length(reading.scans);
            scans_ = lappend(scans_, scan);
        }
        // Most of what a server counts is about other tables, so one notice does for all of that.
        if (reading.reads)
            ++found_.readers;
        else if (statements_.were_counted)
            ++about_others_;
        else
            ereport(NOTICE, (errmsg("query " INT64_FORMAT
                                    " is passed over because it does not read table \"%s\"",
                                    statement.label, table_name())));
    }

    // A statement that the caller has listed is taken to be a common one.
    bool is_often(const Statement& update) const {
        constexpr double kShareOfRows = 0.01;
        constexpr double kManyRows = 1000;
        return !statements_.were_counted ||
               update.rows >= std::min(kManyRows, kShareOfRows * candidates_.sample().table_rows());
    }

    const char* table_name() const { return RelationGetRelationName(candidates_.sample().table()); }

    const Statements& statements_;
    Candidates& candidates_;
    Survey found_;
    List* scans_ = NIL;
    int about_others_ = 0;
    int of_strangers_ = 0;
};

}  // namespace

Survey survey(const Statements& statements, Candidates& candidates) {
    return Surveyor(statements, candidates).run();
}

}  // namespace omega::pg::adviser
