// The conditions that one scan has tried on the values of a dictionary, and the codes that matched.
//
// A rescan usually changes one argument and repeats the others, as in
//
//     SELECT (SELECT id FROM t WHERE t.shop = shops.shop AND sku ILIKE '%red%' LIMIT 1) FROM shops
//
// A code never changes its value, so an answer stays true, and only the values that the dictionary
// has gained need be tried. A condition is forgotten by the first search that does not repeat it,
// so all this takes less memory than one search's predicate does.
#pragma once

#include "pg/types/scalar.h"

namespace omega::pg {

struct TriedCondition {
    struct Run {
        std::uint16_t low;
        std::uint16_t high;
    };

    Operator op{};
    Vector<char> arguments;   // their bytes, each after its length
    std::uint32_t tried = 0;  // the first so many values
    Vector<Run> matches;      // among those
    // The rows that searches have rechecked, so as not to try the other values.
    std::size_t rechecks = 0;

    // In the current search.
    bool is_used = true;
    bool is_postponed = false;
};

class TriedConditions {
public:
    // Known or new. It lasts until the next call.
    TriedCondition& of(Operator op, std::span<const Datum> arguments);

    // Notes the matches among the values from `condition.tried` up to `end`.
    void extend(TriedCondition& condition, std::span<const CodeInterval> matches,
                std::uint32_t end) const;

    // Charges the search's rechecks to the conditions that it postponed, and returns whether one of
    // those is a comparison.
    bool end_search(std::size_t rechecks);

private:
    MemoryContext context_ = CurrentMemoryContext;
    Vector<TriedCondition> conditions_;
};

}  // namespace omega::pg
