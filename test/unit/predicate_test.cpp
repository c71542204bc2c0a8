// Arranging a predicate changes none of its matches, and negating it reverses them.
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

TEST(CodeSet, AComplementHasExactlyTheOtherCodes) {
    EXPECT_EQ(CodeSet().complement(), CodeSet(kAllCodes));
    EXPECT_TRUE(CodeSet(kAllCodes).complement().empty());

    // Every set over the first and last few codes, with the gap between them in or out.
    constexpr std::array<CodeInterval, 7> kPieces = {{{0, 0},
                                                      {1, 1},
                                                      {2, 2},
                                                      {3, kMaxCode - 3},
                                                      {kMaxCode - 2, kMaxCode - 2},
                                                      {kMaxCode - 1, kMaxCode - 1},
                                                      {kMaxCode, kMaxCode}}};
    for (unsigned chosen = 0; chosen < 1U << kPieces.size(); ++chosen) {
        std::array<std::vector<CodeInterval>, 2> sides;
        for (std::size_t i = 0; i < kPieces.size(); ++i)
            sides[chosen >> i & 1].push_back(kPieces[i]);
        EXPECT_EQ(CodeSet::union_of(sides[0]).complement(), CodeSet::union_of(sides[1])) << chosen;
    }
}

TEST(Predicate, ANegationSwapsSureAndNoAndKeepsMaybe) {
    constexpr std::array kOpposite = {Match::Sure, Match::Maybe, Match::No};
    Random random(1);
    std::array<int, 3> seen{};
    for (int round = 0; round < 1000; ++round) {
        const Entries entries = Generator(random.pick(kDistributions), kDimensions, round).take(30);
        Predicate predicate = random_predicate(random, kDimensions, entries);
        if (round % 100 == 0)
            predicate.require_any({});
        const Predicate negated = predicate.negation();
        const Predicate twice = negated.negation();
        for (const Entry& entry : entries) {
            const Match match = predicate.match(entry);
            ++seen.at(static_cast<std::size_t>(match));
            ASSERT_EQ(negated.match(entry), kOpposite.at(static_cast<std::size_t>(match))) << round;
            ASSERT_EQ(twice.match(entry), match) << round;
        }
    }
    EXPECT_GT(std::ranges::min(seen), 100);
}

TEST(Predicate, ANegationIsFilteredAsItMatches) {
    Random random(1);
    for (const Distribution distribution : kDistributions) {
        Index index(kOmega, small_layout(kDimensions));
        index.load(Generator(distribution, kDimensions).take(500));
        for (int round = 0; round < 20; ++round)
            index.verify_search(random_predicate(random, kDimensions, index.model).negation());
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
