#include "pg/adviser/proposals.h"

#include <cmath>

#include "pg/plan/lists.h"

extern "C" {
#include "access/table.h"
#include "postmaster/autovacuum.h"
#include "utils/builtins.h"
#include "utils/ruleutils.h"
}

namespace omega::pg::adviser {
namespace {

using advice::AttributeSet;
using advice::Design;

char* sql_of(Expr* expression, const Candidates& candidates) {
    Relation table = candidates.sample().table();
    return deparse_expression(
        plan::as_node(expression),
        deparse_context_for(RelationGetRelationName(table), RelationGetRelid(table)), false, false);
}

// The heaviest first, and otherwise as the table has them.
List* in_order(const AttributeSet& attributes, const Design& design, const Candidates& candidates) {
    std::array<int, advice::kMostAttributes> numbers{};
    int count = 0;
    advice::for_each_attribute(attributes, [&](int each) { numbers[count++] = each; });
    std::ranges::sort(std::span(numbers).first(count), {}, [&](int each) {
        const Expr* const expression = candidates[each].expression;
        const int column =
            IsA(expression, Var) ? reinterpret_cast<const Var*>(expression)->varattno : INT_MAX;
        return std::tuple(-design.weights[each], column, each);
    });
    List* list = NIL;
    for (const int each : std::span(numbers).first(count))
        list = lappend_int(list, each);
    return list;
}

template <typename Spell>
const char* with_commas(const List* attributes, Spell spell) {
    StringInfo text = makeStringInfo();
    for (int i = 0; i < list_length(attributes); ++i)
        appendStringInfo(text, "%s%s", i > 0 ? ", " : "", spell(list_nth_int(attributes, i)));
    return text->data;
}

const char* definition(const Design& design, const Candidates& candidates) {
    const auto element = [&](int each) {
        Expr* const expression = candidates[each].expression;
        return psprintf(IsA(expression, Var) ? "%s" : "(%s)", sql_of(expression, candidates));
    };
    const List* const keys = in_order(design.keys, design, candidates);
    StringInfo text = makeStringInfo();
    appendStringInfo(text, "CREATE INDEX ON %s USING omega (%s)",
                     qualified_name(RelationGetRelid(candidates.sample().table())),
                     with_commas(keys, element));
    if (design.included.any()) {
        appendStringInfo(text, " INCLUDE (%s)",
                         with_commas(in_order(design.included, design, candidates), element));
    }
    if (list_length(keys) > 1) {
        appendStringInfo(text, " WITH (weights = '%s')", with_commas(keys, [&](int each) {
                             return psprintf("%g", design.weights[each]);
                         }));
    }
    if (design.predicate != nullptr) {
        appendStringInfo(text, " WHERE %s",
                         sql_of(candidates.predicate(design.predicate->predicate), candidates));
    }
    return text->data;
}

Bitmapset* columns_of(const Design& design, const Candidates& candidates) {
    Bitmapset* columns = design.predicate != nullptr
                             ? columns_in(candidates.predicate(design.predicate->predicate))
                             : nullptr;
    advice::for_each_attribute(design.stored(), [&](int each) {
        columns = bms_join(columns, columns_in(candidates[each].expression));
    });
    return columns;
}

// The estimate is worth one digit.
double rounded(double factor) {
    const double unit = std::pow(10, std::floor(std::log10(factor)));
    return std::round(factor / unit) * unit;
}

const char* gains_in_words(const advice::Proposal& proposal, const Findings& findings) {
    List* labels = NIL;
    for (const advice::Gain gain : proposal.gains) {
        labels =
            lappend(labels, psprintf(INT64_FORMAT, findings.statements.each[gain.statement].label));
    }
    const double most = rounded(proposal.gains.front().factor);
    const double least = rounded(proposal.gains.back().factor);
    const char* const factors = most > least ? psprintf("from %.0f down to %.0f", most, least)
                                             : psprintf("about %.0f", most);
    return psprintf("%s %s should read the table %s times as fast.",
                    list_length(labels) > 1 ? "Queries" : "Query", in_words(labels), factors);
}

const char* guesses_in_words(const advice::Proposal& proposal, const Candidates& candidates) {
    const List* const guesses = in_order(proposal.guesses, proposal.design, candidates);
    List* names = NIL;
    for (int i = 0; i < list_length(guesses); ++i)
        names = lappend(names, sql_of(candidates[list_nth_int(guesses, i)].expression, candidates));
    return names == NIL
               ? ""
               : psprintf(" No query needs %s yet, but such columns are cheap and often asked for.",
                          in_words(names));
}

struct VacuumSetting {
    const char* name;
    double advised;
    float8 AutoVacOpts::*of_table;
    const double* of_server;
};

constexpr std::array kVacuumSettings = {
    VacuumSetting{"autovacuum_vacuum_scale_factor", 0.01, &AutoVacOpts::vacuum_scale_factor,
                  &autovacuum_vac_scale},
    VacuumSetting{"autovacuum_vacuum_insert_scale_factor", 0.02,
                  &AutoVacOpts::vacuum_ins_scale_factor, &autovacuum_vac_ins_scale},
    VacuumSetting{"autovacuum_analyze_scale_factor", 0.05, &AutoVacOpts::analyze_scale_factor,
                  &autovacuum_anl_scale},
};

// Those that are higher now than advised, as ALTER TABLE takes them.
const char* settings_to_lower(Relation table) {
    const auto* const options = reinterpret_cast<const StdRdOptions*>(table->rd_options);
    StringInfo text = makeStringInfo();
    for (const VacuumSetting& setting : kVacuumSettings) {
        const double own = options != nullptr ? options->autovacuum.*setting.of_table : -1;
        if ((own >= 0 ? own : *setting.of_server) > setting.advised)
            appendStringInfo(text, "%s%s = %g", text->len > 0 ? ", " : "", setting.name,
                             setting.advised);
    }
    return text->data;
}

}  // namespace

Advice new_index(const advice::Proposal& proposal, const Findings& findings) {
    const Candidates& candidates = findings.candidates;
    const double bytes =
        cpp_call(nullptr, [&] { return proposal.design.bytes(findings.workload); });
    const char* const size = TextDatumGetCString(
        DirectFunctionCall1(pg_size_pretty, Int64GetDatum(static_cast<int64>(bytes))));
    Advice advice{definition(proposal.design, candidates),
                  psprintf("%s Expect a size of about %s.%s%s", gains_in_words(proposal, findings),
                           size, guesses_in_words(proposal, candidates),
                           findings.hot_updates.warning(columns_of(proposal.design, candidates))),
                  bytes};
    for (const advice::Gain gain : proposal.gains) {
        advice.faster_queries =
            lappend(advice.faster_queries,
                    const_cast<char*>(findings.statements.each[gain.statement].text));
    }
    return advice;
}

// Autovacuum never visits a temporary table, and a materialized view changes only as a whole.
void report_vacuum_settings(const ReturnSetInfo& result, const TableSample& sample) {
    for (int i = 0; i < list_length(sample.parts()); ++i) {
        Relation part = table_open(list_nth_oid(sample.parts(), i), NoLock);
        const char* const settings = settings_to_lower(part);
        if (settings[0] != '\0' && part->rd_rel->relkind == RELKIND_RELATION &&
            part->rd_rel->relpersistence != RELPERSISTENCE_TEMP) {
            report(
                result,
                {psprintf("ALTER TABLE %s SET (%s)", qualified_name(RelationGetRelid(part)),
                          settings),
                 "The index answers without reading rows only for the pages that VACUUM has "
                 "marked all-visible, and one changed row in a hundred takes that mark from about "
                 "half of them."});
        }
        table_close(part, NoLock);
    }
}

}  // namespace omega::pg::adviser
