#include "support/data.h"

namespace omega::test {
namespace {

Code code_near(Random& random, int dimension, std::span<const Entry> near) {
    if (near.empty() || random.one_in(8))
        return random.pick(std::array{Code{0}, kMaxCode, random.bits(), random.magnitude()});
    const Code code = random.pick(near).codes[dimension];
    return code + random.between(-1, 1);
}

CodeSet random_set(Random& random, int dimension, std::span<const Entry> near) {
    const bool list = random.one_in(4);
    std::vector<CodeInterval> intervals(list ? random.below(60) : random.between(1, 2));
    for (CodeInterval& interval : intervals) {
        interval.include(code_near(random, dimension, near));
        if (!list)
            interval.include(code_near(random, dimension, near));
    }
    return random.one_in(12) ? CodeSet(kAllCodes) : CodeSet::union_of(intervals);
}

Conjunction random_conjunction(Random& random, int dimensions, std::span<const Entry> near) {
    constexpr std::array kMatches = {Match::No, Match::No, Match::Maybe, Match::Sure};
    Conjunction conditions(random.between(1, 2));
    for (Condition& condition : conditions) {
        condition.dimension = random.between(0, dimensions - 1);
        condition.possible = random_set(random, condition.dimension, near);
        condition.sure = condition.possible;
        if (random.one_in(3))
            condition.sure =
                condition.sure.intersection(random_set(random, condition.dimension, near));
        condition.null = random.pick(kMatches);
        condition.apart = random.pick(kMatches);
    }
    return conditions;
}

}  // namespace

std::ostream& operator<<(std::ostream& out, Distribution distribution) {
    constexpr std::array kNames = {"Uniform",  "Skewed",   "Sorted",  "Descending", "Diagonal",
                                   "Drifting", "AllEqual", "AllNull", "Mixed"};
    return out << kNames.at(static_cast<std::size_t>(distribution));
}

Code Generator::code(int dimension) {
    const Code uniform = kSignBit + random_.below(1 << 20);
    switch (distribution_) {
        case Distribution::Uniform:
            return uniform;
        case Distribution::Skewed:
            return random_.magnitude();
        case Distribution::Sorted:
            return dimension == 0 ? kSignBit + 60 * row_ : uniform;
        case Distribution::Descending:
            return dimension == 0 ? kSignBit + 500 - row_ : uniform;
        case Distribution::Diagonal:
            return row_ * (dimension + 1);
        case Distribution::Drifting:
            return dimension == 0 ? kSignBit + 1000 * row_ + random_.below(40'000) : uniform;
        case Distribution::Mixed:
            return random_.one_in(50) ? kMaxCode : random_.below(40);
        case Distribution::AllEqual:
        case Distribution::AllNull:
            break;
    }
    return 42;
}

Entry Generator::next() {
    const bool mixed = distribution_ == Distribution::Mixed;
    Entry entry{};
    for (int d = 0; d < dimensions_; ++d) {
        if (distribution_ == Distribution::AllNull || (mixed && random_.one_in(5)))
            entry.set_null(d);
        else if (mixed && random_.one_in(8))
            entry.set_apart(d);
        else if (mixed && random_.one_in(4))
            entry.set_code(d, code(d), true);
        else
            entry.set_code(d, code(d));
    }
    entry.tid = tid_of_row(row_++);
    return entry;
}

Entries Generator::take(std::size_t count) {
    Entries entries(count);
    std::generate(entries.begin(), entries.end(), [&] { return next(); });
    return entries;
}

Predicate random_predicate(Random& random, int dimensions, std::span<const Entry> near) {
    Predicate predicate;
    if (!random.one_in(8))
        predicate.require(Predicate(random_conjunction(random, dimensions, near)));
    while (random.one_in(4)) {
        Disjunction alternatives(random.below(random.one_in(8) ? 50 : 5));
        for (Predicate& alternative : alternatives) {
            alternative = alternatives.size() < 3
                              ? random_predicate(random, dimensions, near)
                              : Predicate(random_conjunction(random, dimensions, near));
        }
        predicate.require_any(std::move(alternatives));
    }
    return predicate;
}

Predicate key_predicate(const Entry& entry, int dimensions) {
    Predicate predicate;
    for (int d = 0; d < dimensions; ++d) {
        const CodeSet codes =
            entry.has_code(d) ? CodeSet({entry.codes[d], entry.codes[d]}) : CodeSet();
        predicate.require({d, codes, codes, entry.is_null(d) ? Match::Sure : Match::No,
                           entry.is_apart(d) ? Match::Sure : Match::No});
    }
    return predicate;
}

bool same_entry(const Entry& a, const Entry& b, int dimensions) {
    return a.tid == b.tid && a.absent == b.absent && a.marks == b.marks &&
           std::equal(a.codes.begin(), a.codes.begin() + dimensions, b.codes.begin());
}

}  // namespace omega::test
