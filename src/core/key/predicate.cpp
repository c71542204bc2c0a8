#include "core/key/predicate.h"

namespace omega {
namespace {

Match match_all(const Conjunction& conditions, const Entry& entry) {
    Match result = Match::Sure;
    for (const Condition& condition : conditions)
        result = std::min(result, condition.match(entry));
    return result;
}

}  // namespace

Match Condition::match(const Entry& entry) const {
    if (!entry.has_code(dimension))
        return entry.is_null(dimension) ? null : apart;
    if (sure.contains(entry.codes[dimension]))
        return Match::Sure;
    return possible.contains(entry.codes[dimension]) ? Match::Maybe : Match::No;
}

void Predicate::require(const Condition& condition) {
    auto held = std::find_if(conditions_.begin(), conditions_.end(), [&](const Condition& each) {
        return each.dimension == condition.dimension;
    });
    if (held == conditions_.end()) {
        held = conditions_.insert(held, condition);
    } else {
        held->possible = held->possible.intersection(condition.possible);
        held->sure = held->sure.intersection(condition.sure);
        held->null = std::min(held->null, condition.null);
        held->apart = std::min(held->apart, condition.apart);
    }
    if (held->possible.empty() && held->null == Match::No && held->apart == Match::No)
        contradictory_ = true;
}

void Predicate::require_any(Disjunction alternatives) {
    if (alternatives.empty()) {
        contradictory_ = true;
    } else if (alternatives.size() == 1) {
        for (const Condition& condition : alternatives.front())
            require(condition);
    } else {
        disjunctions_.push_back(std::move(alternatives));
    }
}

Match Predicate::match(const Entry& entry) const {
    Match result = contradictory_ ? Match::No : match_all(conditions_, entry);
    for (const Disjunction& alternatives : disjunctions_) {
        Match best = Match::No;
        for (const Conjunction& alternative : alternatives)
            best = std::max(best, match_all(alternative, entry));
        result = std::min(result, best);
    }
    return result;
}

}  // namespace omega
