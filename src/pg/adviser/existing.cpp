#include "pg/adviser/existing.h"

#include "pg/expression/formula.h"
#include "pg/open_index.h"
#include "pg/options.h"
#include "pg/plan/lists.h"

extern "C" {
#include "access/table.h"
#include "catalog/pg_authid_d.h"
#include "nodes/makefuncs.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"
}

namespace omega::pg::adviser {
namespace {

// Calls visit(index) for each, while it is open.
template <typename Visit>
void for_each_of_ours(Relation table, Visit visit) {
    const List* const all = RelationGetIndexList(table);
    for (int i = 0; i < list_length(all); ++i) {
        Relation index = index_open(list_nth_oid(all, i), AccessShareLock);
        if (method_of(index->rd_indam))
            visit(index);
        index_close(index, AccessShareLock);
    }
}

const advice::Test* test_with_predicate(const Survey& survey, std::optional<int> predicate) {
    for (const advice::Scan& scan : survey.scans) {
        for (const advice::Test& test : scan.tests) {
            if (test.predicate == predicate)
                return &test;
        }
    }
    return nullptr;
}

std::optional<advice::Design> design_of(Relation index, Candidates& candidates,
                                        const Survey& survey) {
    advice::Design design;
    if (List* const predicate = RelationGetIndexPredicate(index); predicate != NIL) {
        design.predicate =
            test_with_predicate(survey, candidates.find_predicate(make_ands_explicit(predicate)));
        if (design.predicate == nullptr)
            return std::nullopt;
    }
    const ColumnWeights weights = weights_among(index->rd_options);
    const List* const expressions = RelationGetIndexExpressions(index);
    for (int i = 0, next = 0; i < IndexRelationGetNumberOfAttributes(index); ++i) {
        const AttrNumber column = index->rd_index->indkey.values[i];
        const std::optional<int> candidate =
            column != 0 ? candidates.column(column)
                        : candidates.find(static_cast<Expr*>(list_nth(expressions, next++)));
        if (!candidate)
            continue;
        const bool is_key = i < IndexRelationGetNumberOfKeyAttributes(index);
        (is_key ? design.keys : design.included).set(*candidate);
        if (is_key && candidates[*candidate].attribute.takes_splits)
            design.weights[*candidate] = weights.count > 0 ? weights.of[i] : 1;
    }
    return design;
}

// The columns, as bits, whose dictionaries take no more values.
ColumnMask full_dictionaries(Relation relation) {
    return cpp_call(relation, [&] {
        const OpenIndex index(relation, {.task = PagerUse::Task::Vacuum});
        ColumnMask full = 0;
        for (int i = 0; i < index.schema().columns(); ++i) {
            const Dictionary* const dictionary = index.schema().column(i).dictionary;
            full |= dictionary != nullptr && dictionary->file().state().full ? 1U << i : 0;
        }
        return full;
    });
}

// A new dictionary helps only if the table's values fit one with room to spare. Under row security
// the sample does not show them all.
const char* column_with_stale_dictionary(Relation index, Candidates& candidates) {
    constexpr double kValuesThatFit = 30'000;
    const Oid table = RelationGetRelid(candidates.sample().table());
    if (candidates.sample().size() == 0 || check_enable_rls(table, InvalidOid, true) == RLS_ENABLED)
        return nullptr;
    const ColumnMask full = full_dictionaries(index);
    for (int i = 0; i < IndexRelationGetNumberOfAttributes(index); ++i) {
        const AttrNumber column = index->rd_index->indkey.values[i];
        if ((full >> i & 1) == 0 || column == 0)
            continue;
        // A partition may number its columns in its own way.
        const char* const name = get_attname(index->rd_index->indrelid, column, false);
        if (const std::optional<int> own = candidates.column(get_attnum(table, name));
            own && candidates[*own].attribute.is_exact &&
            candidates[*own].attribute.distinct <= kValuesThatFit)
            return name;
    }
    return nullptr;
}

bool lacks_elements(Relation index) {
    return method_of(index->rd_indam) != Method::QuantileHash && cpp_call(index, [&] {
               const Schema& schema = described(index).schema;
               for (int i = 0; i < IndexRelationGetNumberOfKeyAttributes(index); ++i) {
                   if (schema.column(i).set != schema.column(i).possible_set)
                       return true;
               }
               return false;
           });
}

// Null if there is none. This reads only the metapage and the heads of the dictionaries.
const char* reason_to_rebuild(Relation index, Candidates& candidates) {
    if (!index->rd_index->indisvalid)
        return "is not valid, so no query uses it. Unless a concurrent build is still running, one "
               "has failed";
    const std::optional<Meta> meta = cpp_call(index, [&] {
        const IndexCache* const cache = described_if_sound(index);
        return cache != nullptr ? cache->meta : std::nullopt;
    });
    if (!meta)
        return "has a metapage that is damaged, or of an unknown format";
    if (meta->format_version == kFirstFormatVersion)
        return "has the first format, which has no dictionaries and cannot kill dead entries";
    if (lacks_elements(index))
        return "has a format without the elements of arrays, jsonb and tsvector";
    constexpr BlockNumber kSmallFile = 16;
    if (const BlockNumber pages = RelationGetNumberOfBlocks(index);
        pages > kSmallFile && meta->profile.free_pages > pages / 2)
        return psprintf("has " UINT64_FORMAT
                        " free pages among its %u, and VACUUM never shortens the file",
                        static_cast<uint64>(meta->profile.free_pages), pages);
    if (const char* const column = column_with_stale_dictionary(index, candidates))
        return psprintf(
            "has a full dictionary for column \"%s\", whose present values would fit a new one",
            column);
    return nullptr;
}

}  // namespace

ExistingIndexes existing_indexes(Candidates& candidates, const Survey& survey) {
    Relation table = candidates.sample().table();
    ExistingIndexes found{palloc_span<advice::Design>(list_length(RelationGetIndexList(table)))};
    for_each_of_ours(table, [&](Relation index) {
        if (const std::optional<advice::Design> design =
                index->rd_index->indisvalid ? design_of(index, candidates, survey) : std::nullopt) {
            found.designs[list_length(found.names)] = *design;
            found.names = lappend(found.names, psprintf("\"%s\"", RelationGetRelationName(index)));
        }
    });
    found.designs = found.designs.first(list_length(found.names));
    return found;
}

void report_rebuilds(const ReturnSetInfo& result, Candidates& candidates) {
    const List* const parts = candidates.sample().parts();
    for (int i = 0; i < list_length(parts); ++i) {
        const Oid id = list_nth_oid(parts, i);
        if (!compat::owns(id) && !has_privs_of_role(GetUserId(), ROLE_PG_STAT_SCAN_TABLES))
            continue;
        Relation part = table_open(id, NoLock);
        for_each_of_ours(part, [&](Relation index) {
            if (const char* const reason = reason_to_rebuild(index, candidates)) {
                report(result,
                       {psprintf("REINDEX INDEX %s", qualified_name(RelationGetRelid(index))),
                        psprintf("Index \"%s\" %s.", RelationGetRelationName(index), reason)});
            }
        });
        table_close(part, NoLock);
    }
}

}  // namespace omega::pg::adviser
