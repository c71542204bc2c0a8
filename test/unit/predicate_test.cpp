// Arranging a predicate changes none of its matches.
#include "unit/cases.h"

namespace omega::test {
namespace {

constexpr int kDimensions = 3;

TEST(Predicate, ADisjunctionMatchesAsItsBestAlternative) {
    Random random(1);
    for (int round = 0; round < 300; ++round) {
        const Entries entries = Generator(random.pick(kDistributions), kDimensions, round).take(50);
        Disjunction alternatives(random.below(round % 10 == 0 ? 300 : 10));
        for (Predicate& each : alternatives) {
            each = round % 20 == 0 ? key_predicate(random.pick(entries), kDimensions)
                                   : random_predicate(random, kDimensions, entries);
        }
        Predicate any;
        any.require_any(alternatives);
        for (const Entry& entry : entries) {
            Match best = Match::No;
            for (const Predicate& each : alternatives)
                best = std::max(best, each.match(entry));
            ASSERT_EQ(any.match(entry), best) << "in round " << round;
        }
    }
}

TEST(Predicate, ThousandsOfIntervalsAreFilteredAsTheyMatch) {
    Random random(1);
    for (const Distribution distribution : kDistributions) {
        Index index(kOmega, {2, kServerPageBytes});
        index.load(Generator(distribution, 2).take(5000));
        for (const int count : {20, 300, 20'000}) {
            std::vector<CodeInterval> intervals;
            for (int i = 0; i < count; ++i) {
                const Code low =
                    random.pick(index.model).codes[0] + random.below(3) * random.below(1000);
                intervals.push_back({low, low + random.below(2) * random.below(200'000 / count)});
            }
            Predicate predicate;
            predicate.require({0, CodeSet::union_of(intervals),
                               CodeSet::union_of(std::span(intervals).first(count / 2))});
            index.verify_search(predicate);
        }
    }
}

}  // namespace
}  // namespace omega::test
