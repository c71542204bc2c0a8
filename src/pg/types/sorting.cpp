#include "pg/types/sorting.h"

#include "pg/types/dictionary.h"

namespace omega::pg {
namespace {

Condition among(const Column& column, CodeInterval codes, Match apart = Match::No) {
    return {column.first_dimension, CodeSet(codes), CodeSet(codes), Match::No, apart};
}

class TiedRanks final : public CodeRanks {
public:
    TiedRanks(const Mapping& mapping, Code offset) : mapping_(mapping), offset_(offset) {}

    Rank of(Code code) const override { return mapping_.tie(code - offset_).first; }
    CodeInterval of(CodeInterval codes) const override { return {of(codes.low), of(codes.high)}; }

private:
    const Mapping& mapping_;
    Code offset_;
};

// A code that the dictionary lacks now belongs to a row that came after the snapshot.
void add_dictionary_runs(const Column& column, const SortKey& key, Vector<CodeRun>& runs) {
    const std::optional<Vector<Code>> codes = column.dictionary->in_order(key.less, key.collation);
    if (!codes)
        runs.emplace_back(among(column, {0, kDictionaryCodes - 1}));
    else if (!codes->empty())
        runs.emplace_back(among(column, {0, codes->size() - 1}), *codes);

    if (column.fallback->ordered())
        runs.emplace_back(column, *column.fallback, kDictionaryCodes);
    else
        runs.emplace_back(among(column, {kDictionaryCodes, kMaxCode}));
}

}  // namespace

List* SortKey::as_list() const RAISES {
    List* list = NIL;
    for (const Oid each : {static_cast<Oid>(column), less, before, collation,
                           static_cast<Oid>(descending), static_cast<Oid>(nulls_first)})
        list = lappend_int(list, static_cast<int>(each));
    return list;
}

SortKey SortKey::read(const List* list) {
    const auto oid = [&](int place) { return static_cast<Oid>(list_nth_int(list, place)); };
    return {linitial_int(list), oid(1), oid(2), oid(3), oid(4) != 0, oid(5) != 0};
}

bool is_enum(const Column& column) {
    return column.mapping == integer_mapping(ANYENUMOID);
}

Vector<Code> codes_of_labels(const Column& column) {
    Vector<Code> codes;
    for (const Oid label : pg_call([&] { return labels_in_order(column.value_type); }))
        codes.push_back(code_of_integer(label));
    return codes;
}

CodeRun::CodeRun(Condition members, std::span<const Code> codes_in_order)
    : members_(std::move(members)), ranks_(make_rank_table(codes_in_order)) {}

// Scalar codes that can be decoded have no hash in them, and are their own ranks.
CodeRun::CodeRun(const Column& column, const Mapping& mapping, Code offset)
    : members_(among(column, {offset, kMaxCode})), mapping_(&mapping), offset_(offset) {
    if (offset > 0 || !column.returnable || column.dimensions > 1)
        ranks_ = std::make_unique<TiedRanks>(mapping, offset);
}

std::unique_ptr<Order> CodeRun::order(bool descending, const Predicate& predicate) const {
    return is_ordered_ ? make_code_order(members_.dimension, descending, ranks_.get(), predicate)
                       : make_no_order();
}

bool CodeRun::settles(const Entry& entry) const {
    if (mapping_ == nullptr)
        return is_ordered_;
    return !entry.is_marked(members_.dimension) &&
           mapping_->tie(entry.codes[members_.dimension] - offset_).equal;
}

// Ranges sort by their lower bounds first.
bool has_ordered_codes(const Column& column) {
    if (column.dimensions > 1)
        return column.bound_mapping != nullptr;
    return column.fallback != nullptr || is_enum(column) || column.mapping->keeps_order(column);
}

Vector<CodeRun> runs_of(const Column& column, const SortKey& key) {
    Vector<CodeRun> runs;
    if (column.fallback != nullptr) {
        add_dictionary_runs(column, key, runs);
    } else if (is_enum(column)) {
        runs.emplace_back(among(column, kAllCodes), codes_of_labels(column));
    } else if (!has_ordered_codes(column)) {
        runs.emplace_back(among(column, kAllCodes, Match::Sure));
    } else {
        runs.emplace_back(column, *column.mapping, 0);
        if (dynamic_cast<const ScalarMapping*>(column.mapping) == nullptr)
            runs.emplace_back(among(column, {}, Match::Sure));
    }
    return runs;
}

}  // namespace omega::pg
