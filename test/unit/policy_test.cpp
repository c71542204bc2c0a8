// What makes each method its paper's. Each trait is tried on every policy and must hold for just
// those that claim it, so no policy can stand in for another.
#include <gmock/gmock.h>

#include "support/outline.h"
#include "unit/cases.h"

namespace omega::test {
namespace {

using Point = std::array<Code, 2>;
using Names = std::vector<std::string>;
using testing::ElementsAre;

Entries entries_at(const std::vector<Point>& points) {
    Entries entries;
    for (const auto& [x, y] : points)
        entries.push_back({.tid = tid_of_row(entries.size()), .codes = {x, y}});
    return entries;
}

// The leaves from left to right, with the first row as "a", the second as "b", and so on.
std::string leaves_of(Index& index) {
    std::string text;
    for (const auto& leaf : Outline(index).leaves) {
        std::string names;
        for (const Tid tid : leaf.entries.rows().tids())
            names += static_cast<char>('a' + tid - tid_of_row(0));
        std::sort(names.begin(), names.end());
        text += (text.empty() ? "" : " ") + names;
    }
    return text;
}

template <typename Trait>
Names policies_with(Trait trait) {
    Names names;
    for (const Variant& variant : tree_variants()) {
        if (trait(variant))
            names.emplace_back(variant.name);
    }
    return names;
}

bool meet(const Bounds& a, const Bounds& b) {
    for (int d = 0; d < a.dimensions(); ++d) {
        if (a.codes[d].intersection(b.codes[d]).empty())
            return false;
    }
    return true;
}

bool are_disjoint(const std::vector<Bounds>& boxes) {
    for (std::size_t i = 0; i < boxes.size(); ++i) {
        for (std::size_t j = 0; j < i; ++j) {
            if (meet(boxes[i], boxes[j]))
                return false;
        }
    }
    return true;
}

// Four entries fill a leaf, and Ω accepts only two on each side.
std::string worked_example(const Variant& variant) {
    Index index(variant, small_layout(2, 4), {.acceptance = 0.1});
    //                      a       b        c       d         e       f       g       h       i
    index.grow(
        entries_at({{0, 1}, {1, 14}, {2, 2}, {12, 13}, {3, 3}, {5, 9}, {6, 6}, {7, 0}, {4, 12}}));
    return leaves_of(index);
}

// x < 2 is the only even cut of abcd. Then it is the turn of y, and y < 8 parts ce from df.
TEST(WorkedExample, OmegaCutsEvenlyAndTakesTurns) {
    EXPECT_EQ(worked_example(kOmega), "ab cegh dfi");
}

// No bit of x parts abcd evenly, but bit 3 of y does. Only bit 0 of y parts aceg evenly.
TEST(WorkedExample, OmegaByBitTakesTheHighestAcceptableBit) {
    EXPECT_EQ(worked_example(kOmegaByBit), "cgh ae bdfi");
}

// The prefixes (x, y) are (00, 0), (01, 0), (0, 1) and (1, none), however uneven that is.
TEST(WorkedExample, MlgfHalvesEachAttributeInTurn) {
    EXPECT_EQ(worked_example(kMlgf), "ace gh bfi d");
}

// Halving y gives abcd two flat boxes, where halving x would leave a tall one.
TEST(WorkedExample, BuddyTakesTheHalvingWithTheSmallestBoxes) {
    EXPECT_EQ(worked_example(kBuddy), "ace gh bdfi");
}

TEST(Traits, SkewLeavesNoLeafBelowTheAcceptableShare) {
    const auto trait = [](const Variant& variant) {
        Index index(variant, small_layout(2, 40));
        index.grow(Generator(Distribution::Skewed, 2).take(3000));
        return std::ranges::all_of(Outline(index).leaves, [](const auto& leaf) {
            return leaf.head.count >= 4;  // what fill leaves to keys that seem to drift
        });
    };
    EXPECT_THAT(policies_with(trait), ElementsAre("Omega", "OmegaByBit"));
}

// The region of the longest prefixes that all codes in `bounds` share.
Bounds prefix_region(Bounds bounds) {
    for (CodeInterval& codes : bounds.codes) {
        const Code top = std::bit_floor(codes.low ^ codes.high);
        const Code free_bits = top == 0 ? 0 : top | (top - 1);
        codes = {codes.low & ~free_bits, codes.high | free_bits};
    }
    return bounds;
}

// Cubes are skewed, but leave no half of a region empty.
Code cube(Code code) {
    return code * code * code;
}

// One directory page holds all the leaves.
constexpr Layout kFlatLayout{2, kServerPageBytes, 32};

TEST(Traits, LeavesLieInDisjointHalvingsOfTheSpace) {
    const auto trait = [](const Variant& variant) {
        Random random(1);
        std::vector<Point> cubes(800);
        for (Point& point : cubes) {
            for (Code& code : point)
                code = cube(random.below(1024));
        }
        Index index(variant, kFlatLayout);
        index.grow(entries_at(cubes));
        std::vector<Bounds> regions;
        for (const auto& leaf : Outline(index).leaves)
            regions.push_back(prefix_region(leaf.entries.rows().bounds()));
        return are_disjoint(regions);
    };
    EXPECT_THAT(policies_with(trait), ElementsAre("Mlgf", "Buddy"));
}

TEST(Traits, TheFirstSplitOfSkewedCodesIsAtTheirMedian) {
    const auto trait = [](const Variant& variant) {
        std::vector<Point> cubes;
        for (Code i = 0; i < 1024; ++i)
            cubes.push_back({cube(i) + 1, 0});
        Index index(variant, kFlatLayout);
        index.load(entries_at(cubes));
        const Trie trie = Outline(index).directories.front().trie;
        return trie.split_after(trie.root_of(0, trie.size())).value == cubes[512][0];
    };
    EXPECT_THAT(policies_with(trait), ElementsAre("Mlgf"));
}

// Two thin stripes, which only a split on y takes apart, though x comes first in the queue.
TEST(Traits, EmptySpaceIsCutAwayOutOfTurn) {
    const auto trait = [](const Variant& variant) {
        Index index(variant, small_layout(2, 4));
        index.grow(entries_at({{0, 0}, {1, 15}, {14, 0}, {15, 15}, {2, 0}}));
        return leaves_of(index) == "ace bd";
    };
    EXPECT_THAT(policies_with(trait), ElementsAre("Buddy"));
}

// Whether a leaf with `kept` entries of 20 joins a neighbour whose own buddy is too full to merge.
bool packs_with_a_stranger(const Variant& variant, int kept) {
    Index index(variant, small_layout(2, 20), {.fill = 0.9, .acceptance = 0.1});
    std::vector<Point> points;
    for (const Code first : {0, 64, 96}) {
        for (Code i = 0; i < 10; ++i)
            points.push_back({first + i, 0});
    }
    for (Code i = 10; i < 20; ++i)
        points.push_back({96 + i, 0});
    index.grow(entries_at(points));
    EXPECT_EQ(index.structure->stats().leaf_pages, 3) << variant;
    index.bulk_delete([&](Tid tid) { return tid >= tid_of_row(kept) && tid < tid_of_row(10); });
    index.structure->vacuum_cleanup();
    return index.structure->stats().leaf_pages == 2;
}

TEST(Traits, LeavesUnderHalfFullArePacked) {
    EXPECT_THAT(policies_with([](const Variant& each) { return packs_with_a_stranger(each, 8); }),
                ElementsAre("Buddy"));
}

TEST(Traits, OnlyBuddiesMerge) {
    EXPECT_THAT(policies_with([](const Variant& each) { return !packs_with_a_stranger(each, 1); }),
                ElementsAre("Mlgf"));
}

// What the grid file and the buddy tree promise alike, and ordered Ω splits give as well.
class Regions : public testing::TestWithParam<Variant> {};

TEST_P(Regions, OfSiblingsAreDisjoint) {
    for (const Distribution distribution : {Distribution::Uniform, Distribution::Diagonal}) {
        Index index(GetParam(), small_layout(2));
        Generator table(distribution, 2);
        index.load(table.take(1000));
        index.insert(table.take(5000));
        for (const auto& [head, trie] : Outline(index).directories) {
            std::vector<Bounds> siblings;
            siblings.reserve(trie.size());
            for (int slot = 0; slot < trie.size(); ++slot)
                siblings.push_back(trie.child(slot).bounds);
            EXPECT_TRUE(are_disjoint(siblings)) << distribution << ", block " << head.self.block;
        }
    }
}

TEST_P(Regions, LeaveOutEmptySpace) {
    Index index(GetParam(), small_layout(2));
    index.grow(Generator(Distribution::Diagonal, 2).take(3000));
    for (const auto& leaf : Outline(index).leaves)
        EXPECT_GT(leaf.head.count, 0);

    index.pager.counts = {};
    index.verify_search(key_predicate({.codes = {100, 5000}}, 2));
    EXPECT_EQ(index.pager.counts.reads, 1);
}

TEST_P(Regions, NeedADirectoryLinearInTheData) {
    for (const Distribution distribution : {Distribution::Skewed, Distribution::Diagonal}) {
        const auto pages_for = [&](std::size_t count) {
            Index index(GetParam(), small_layout(2));
            index.grow(Generator(distribution, 2).take(count));
            return index.structure->stats().directory_pages;
        };
        EXPECT_LE(pages_for(16'000), 10 * pages_for(2000)) << distribution;
    }
}

TEST_P(Regions, MergeWithTheirBuddiesAfterDeletion) {
    Index index(GetParam(), small_layout(2, 4), {.acceptance = 0.1});
    index.grow(entries_at(
        {{0, 0}, {4, 0}, {8, 0}, {12, 0}, {1, 0}, {5, 0}, {9, 0}, {13, 0}, {2, 0}, {10, 0}}));
    ASSERT_EQ(leaves_of(index), "aei bf cgj dh");
    index.bulk_delete([](Tid tid) { return tid == tid_of_row(4) || tid == tid_of_row(8); });
    index.structure->vacuum_cleanup();
    EXPECT_EQ(leaves_of(index), "abf cgj dh");
    index.bulk_delete([](Tid tid) { return tid > tid_of_row(2); });
    index.structure->vacuum_cleanup();
    EXPECT_EQ(leaves_of(index), "abc");
}

INSTANTIATE_TEST_SUITE_P(Policy, Regions, testing::Values(kOmega, kMlgf, kBuddy),
                         testing::PrintToStringParamName());

TEST(Buddy, GrowsNoDirectoryPageWithOneEntry) {
    Index index(kBuddy, small_layout(2, 8, 4));
    index.grow(Generator(Distribution::Skewed, 2).take(3000));
    for (const auto& directory : Outline(index).directories)
        EXPECT_GE(directory.trie.size(), 2);
}

}  // namespace
}  // namespace omega::test
