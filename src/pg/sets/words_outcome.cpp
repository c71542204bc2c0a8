// A tsquery as a predicate on the lexemes of a tsvector. The elements have no positions and no
// weights, so a phrase or a weight only narrows the search.
#include "pg/sets/outcome.h"

extern "C" {
#include "tsearch/ts_type.h"
}

namespace omega::pg {
namespace {

class QueryReader {
public:
    QueryReader(SetColumn& sets, TSQuery query) : sets_(sets), query_(query) {}

    // Where the item is true or, if `truth` is false, where it is not.
    Predicate where(bool truth, const QueryItem* item, int depth = 0) const {
        if (depth > kDeepest)
            return anything();
        if (item->type == QI_VAL)
            return with_truth(truth, has_lexeme(item->qoperand));
        const int8 operation = item->qoperator.oper;
        if (operation == OP_NOT)
            return where(!truth, item + 1, depth + 1);
        if (operation == OP_PHRASE) {
            Predicate phrase = needed_in_phrase(item, depth);
            doubt_matches(phrase, sets_);
            return with_truth(truth, std::move(phrase));
        }
        return combined((operation == OP_AND) == truth, item,
                        [&](const QueryItem* part) { return where(truth, part, depth + 1); });
    }

private:
    // Filtering a page takes stack for each level.
    static constexpr int kDeepest = 32;

    static Predicate with_truth(bool truth, Predicate predicate) {
        return truth ? std::move(predicate) : predicate.negation();
    }

    Predicate anything() const {
        Predicate all;
        doubt_matches(all, sets_);
        return all;
    }

    Predicate has_lexeme(const QueryOperand& operand) const {
        pg_call([] { CHECK_FOR_INTERRUPTS(); });
        const std::string_view lexeme(GETOPERAND(query_) + operand.distance, operand.length);
        ElementCodes codes;
        if (operand.prefix)
            sets_.find_prefixed(lexeme, codes);
        else
            sets_.find(lexeme, codes);
        Predicate found = having(codes.any_in(sets_.dimension()));
        if (operand.weight != 0)
            doubt_matches(found, sets_);
        return found;
    }

    // In a phrase, NOT speaks of one position. The lexeme may well be at another.
    Predicate needed_in_phrase(const QueryItem* item, int depth) const {
        if (item->type == QI_VAL)
            return has_lexeme(item->qoperand);
        if (item->qoperator.oper == OP_NOT || depth > kDeepest)
            return {};
        return combined(item->qoperator.oper != OP_OR, item,
                        [&](const QueryItem* part) { return needed_in_phrase(part, depth + 1); });
    }

    // All or any of an operator's operands. A long run of one operator is a deep tree, which this
    // takes as one level.
    template <typename PredicateOf>
    Predicate combined(bool needs_all, const QueryItem* top, PredicateOf predicate_of) const {
        Predicate all;
        Disjunction any;
        for (SmallVector<const QueryItem*, 8> left{top}; !left.empty();) {
            const QueryItem* const item = left.back();
            left.pop_back();
            if (item->type == QI_OPR && item->qoperator.oper == top->qoperator.oper)
                left.insert(left.end(), {item + 1, item + item->qoperator.left});
            else if (needs_all)
                all.require(predicate_of(item));
            else
                any.push_back(predicate_of(item));
        }
        if (!needs_all)
            all.require_any(std::move(any));
        return all;
    }

    SetColumn& sets_;
    TSQuery query_;
};

}  // namespace

// An empty query matches nothing.
Predicate where_words_match(bool truth, SetColumn& sets, Datum argument) {
    TSQuery query = DatumGetTSQuery(argument);
    if (query->size == 0)
        return truth ? no_entry() : without_null({}, sets);
    return without_null(QueryReader(sets, query).where(truth, GETQUERY(query)), sets);
}

}  // namespace omega::pg
