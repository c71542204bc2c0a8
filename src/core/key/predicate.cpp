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

Condition Condition::is_not_null(int dimension) {
    return {dimension, CodeSet(kAllCodes), CodeSet(kAllCodes), Match::No, Match::Sure};
}

Condition Condition::negation() const {
    const auto opposite = [](Match match) {
        if (match == Match::Maybe)
            return match;
        return match == Match::Sure ? Match::No : Match::Sure;
    };
    return {dimension, sure.complement(), possible.complement(), opposite(null), opposite(apart)};
}

Match ElementCondition::match(const Entry& entry) const {
    const auto has_any = [&](const ElementSet& wanted) {
        return std::ranges::any_of(entry.lists.of(dimension),
                                   [&](Element each) { return wanted.codes().contains(each); });
    };
    if (has_any(certain))
        return wants_none ? Match::No : Match::Sure;
    if (has_any(doubtful))
        return Match::Maybe;
    return wants_none ? Match::Sure : Match::No;
}

Predicate::Predicate(const Conjunction& conditions) {
    for (const Condition& condition : conditions)
        require(condition);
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

void Predicate::require_elements(ElementCondition condition) {
    if (!condition.certain.empty() || !condition.doubtful.empty())
        element_conditions_.push_back(std::move(condition));
    else if (!condition.wants_none)
        contradictory_ = true;
}

void Predicate::require(Predicate&& other) {
    contradictory_ |= other.contradictory_;
    for (const Condition& condition : other.conditions_)
        require(condition);
    std::ranges::move(other.element_conditions_, std::back_inserter(element_conditions_));
    std::ranges::move(other.disjunctions_, std::back_inserter(disjunctions_));
}

Predicate Predicate::negation() const {
    Predicate negated;
    if (contradictory_)
        return negated;
    Disjunction failures;
    for (const Condition& condition : conditions_)
        failures.emplace_back().require(condition.negation());
    for (const ElementCondition& condition : element_conditions_)
        failures.emplace_back().require_elements(condition.negation());
    for (const Disjunction& alternatives : disjunctions_) {
        Predicate& none = failures.emplace_back();
        for (const Predicate& alternative : alternatives)
            none.require(alternative.negation());
    }
    negated.require_any(std::move(failures));
    return negated;
}

Match Predicate::match(const Entry& entry) const {
    Match result = contradictory_ ? Match::No : match_all(conditions_, entry);
    for (const ElementCondition& condition : element_conditions_)
        result = std::min(result, condition.match(entry));
    for (const Disjunction& alternatives : disjunctions_) {
        Match best = Match::No;
        for (const Predicate& alternative : alternatives)
            best = std::max(best, alternative.match(entry));
        result = std::min(result, best);
    }
    return result;
}

}  // namespace omega
