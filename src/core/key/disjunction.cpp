// Arranging the alternatives of a disjunction, so that thousands cost little more than a few.
#include <numeric>

#include "core/key/predicate.h"

namespace omega {
namespace {

// A branch of the tree has at most so many alternatives or smaller branches.
constexpr std::size_t kFanOut = 6;

const Condition* condition_on(const Predicate& predicate, int dimension) {
    const Conjunction& all = predicate.conditions();
    const auto found = std::ranges::find(all, dimension, &Condition::dimension);
    return found != all.end() ? &*found : nullptr;
}

CodeInterval hull_of(const CodeSet& codes) {
    const std::span<const CodeInterval> all = codes.intervals();
    return all.empty() ? CodeInterval{} : CodeInterval{all.front().low, all.back().high};
}

// Replaces the alternatives that are one condition each by one for each of their dimensions.
void unite_single_conditions(Disjunction& alternatives) {
    struct Union {
        Vector<CodeInterval> possible;
        Vector<CodeInterval> sure;
        Match null = Match::No;
        Match apart = Match::No;
    };
    std::array<Union, kMaxDimensions> unions;
    DimensionMask dimensions = 0;
    std::erase_if(alternatives, [&](const Predicate& alternative) {
        if (alternative.conditions().size() != 1 || !alternative.is_conjunction())
            return false;
        const Condition& condition = alternative.conditions().front();
        Union& all = unions[condition.dimension];
        std::ranges::copy(condition.possible.intervals(), std::back_inserter(all.possible));
        std::ranges::copy(condition.sure.intervals(), std::back_inserter(all.sure));
        all.null = std::max(all.null, condition.null);
        all.apart = std::max(all.apart, condition.apart);
        dimensions |= dimension_bit(condition.dimension);
        return true;
    });
    for (; dimensions != 0; dimensions &= dimensions - 1) {
        const int d = std::countr_zero(dimensions);
        Union& all = unions[d];
        alternatives.emplace_back().require(
            {d, CodeSet::union_of(all.possible), CodeSet::union_of(all.sure), all.null, all.apart});
    }
}

// For each dimension that all the alternatives restrict, a condition that is sure wherever one of
// them is possible. Requiring these as well changes no match.
Conjunction cover(const Disjunction& alternatives) {
    Conjunction covering;
    for (const Condition& first : alternatives.front().conditions()) {
        CodeInterval codes;
        Match null = Match::No;
        Match apart = Match::No;
        const bool in_all = std::ranges::all_of(alternatives, [&](const Predicate& alternative) {
            const Condition* const own = condition_on(alternative, first.dimension);
            if (own == nullptr)
                return false;
            codes.include(hull_of(own->possible));
            null = own->null != Match::No ? Match::Sure : null;
            apart = own->apart != Match::No ? Match::Sure : apart;
            return true;
        });
        if (in_all)
            covering.push_back({first.dimension, CodeSet(codes), CodeSet(codes), null, apart});
    }
    return covering;
}

// Brings together the alternatives that restrict the same dimensions, and among those the ones that
// are near each other. The dimensions take turns, as in a k-d tree.
void sort_by_place(std::span<Predicate*> alternatives, int turn) {
    Vector<std::tuple<DimensionMask, Code, Predicate*>> places;
    places.reserve(alternatives.size());
    for (Predicate* const alternative : alternatives) {
        DimensionMask dimensions = 0;
        Code middle = 0;
        for (const Condition& condition : alternative->conditions())
            dimensions |= dimension_bit(condition.dimension);
        if (const Conjunction& all = alternative->conditions(); !all.empty()) {
            const CodeInterval codes = hull_of(all[turn % all.size()].possible);
            middle = std::midpoint(codes.low, codes.high);
        }
        places.emplace_back(dimensions, middle, alternative);
    }
    std::ranges::sort(places);
    std::ranges::transform(places, alternatives.begin(),
                           [](const auto& place) { return std::get<Predicate*>(place); });
}

}  // namespace

// Moves the alternatives into the result.
Predicate Predicate::branch(std::span<Predicate*> alternatives, int depth) {
    if (alternatives.size() == 1)
        return std::move(*alternatives.front());
    if (alternatives.size() > kFanOut)
        sort_by_place(alternatives, depth);

    const std::size_t each = (alternatives.size() + kFanOut - 1) / kFanOut;
    Disjunction branches;
    branches.reserve((alternatives.size() + each - 1) / each);
    for (std::size_t first = 0; first < alternatives.size(); first += each) {
        const std::size_t count = std::min(each, alternatives.size() - first);
        branches.push_back(branch(alternatives.subspan(first, count), depth + 1));
    }
    Predicate result(cover(branches));
    result.disjunctions_.push_back(std::move(branches));
    return result;
}

void Predicate::require_any(Disjunction alternatives) {
    std::erase_if(alternatives, [](const Predicate& each) { return each.contradictory(); });
    const auto matches_all = [](const Predicate& each) {
        return each.conditions_.empty() && each.is_conjunction();
    };
    if (std::ranges::any_of(alternatives, matches_all))
        return;
    if (alternatives.size() > 1)
        unite_single_conditions(alternatives);
    if (alternatives.empty()) {
        contradictory_ = true;
        return;
    }
    if (alternatives.size() == 1) {
        require(std::move(alternatives.front()));
        return;
    }
    SmallVector<Predicate*, kFanOut> all;
    for (Predicate& alternative : alternatives)
        all.push_back(&alternative);
    require(branch({all.data(), all.size()}, 0));
}

}  // namespace omega
