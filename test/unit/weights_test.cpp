// Weights decide each dimension's share of the splits, in loads, inserts and VACUUM alike.
#include "core/index/prediction.h"
#include "support/outline.h"
#include "unit/cases.h"

namespace omega::test {
namespace {

Options weighing(std::initializer_list<float> numbers) {
    Options options{.reorganize_bytes = 1 << 24, .weights = {.given = true}};
    std::ranges::copy(numbers, options.weights.of.begin());
    return options;
}

// How often a leaf has been halved in a dimension of uniform codes, in the mean.
double halvings(Index& index, int dimension) {
    const Outline outline(index);
    const auto bits = [](CodeInterval codes) {
        return std::log2(static_cast<double>(codes.extent()));
    };
    double sum = 0;
    for (const auto& leaf : outline.leaves)
        sum += bits(leaf.entries.rows().interval(dimension));
    return bits(outline.directories.front().trie.bounds().codes[dimension]) -
           sum / static_cast<double>(outline.leaves.size());
}

class Weighted : public DataTest {
protected:
    static void verify(Index& index) {
        index.verify(2);
        for (const auto& [head, trie] : Outline(index).directories) {
            for (int fork = 0; fork < trie.size() - 1; ++fork) {
                const SplitPoint split = trie.split_after(fork);
                ASSERT_TRUE(split.kind == SplitPoint::Kind::Tid || split.dimension != 1);
            }
        }
    }
};

TEST_P(Weighted, ZeroTakesNoSplitsAndStillTakesConditions) {
    Index index(variant(), small_layout(kDimensions), weighing({3, 0, 1}));
    index.load(table_.take(400));
    verify(index);
    index.insert(table_.take(1200));
    index.bulk_delete([](Tid tid) { return is_among_percent(tid, 30); });
    index.structure->vacuum_cleanup();
    verify(index);
}

INSTANTIATE_TEST_SUITE_P(Tree, Weighted, DataTest::cases(tree_variants()), DataTest::name);

class Shares : public testing::TestWithParam<Variant> {
protected:
    // About 2^8 leaves.
    const Entries entries_ = Generator(Distribution::Uniform, 2).take(6500);
    Index index_{GetParam(), small_layout(2), weighing({1, 3})};
};

TEST_P(Shares, HoldInALoad) {
    index_.load(entries_);
    EXPECT_NEAR(halvings(index_, 1) / halvings(index_, 0), 3, 0.7);
}

TEST_P(Shares, HoldInALoadThroughFiles) {
    EXPECT_GT(index_.load(entries_, MemoryHost::kScarce), 0);
    EXPECT_NEAR(halvings(index_, 1) / halvings(index_, 0), 3, 0.7);
}

TEST_P(Shares, HoldInGrowthAndAfterVacuum) {
    index_.grow(entries_);
    EXPECT_NEAR(halvings(index_, 1) / halvings(index_, 0), 3, 0.7);
    EXPECT_GT(index_.structure->vacuum_cleanup().rewritten, 0);
    for (int i = 0; i < 4; ++i)
        index_.structure->vacuum_cleanup();
    EXPECT_NEAR(halvings(index_, 1) / halvings(index_, 0), 3, 0.7);
}

TEST_P(Shares, GoToTheHeaviestFirst) {
    index_.load(entries_);
    const Trie root = Outline(index_).directories.front().trie;
    EXPECT_EQ(root.split_after(root.root_of(0, root.size())).dimension, 1);
}

INSTANTIATE_TEST_SUITE_P(Tree, Shares, testing::Values(kOmega, kMlgf),
                         testing::PrintToStringParamName());

TEST(Weights, BuddyKeepsWeightedSidesEqual) {
    Index index(kBuddy, small_layout(2), weighing({1, 8}));
    index.load(Generator(Distribution::Uniform, 2).take(6500));
    EXPECT_NEAR(halvings(index, 1) - halvings(index, 0), std::log2(8), 0.7);
}

TEST(Weights, ARisingKeyKeepsToItsShare) {
    for (const float rising : {1.0F, 9.0F}) {
        Index index(kOmega, small_layout(2), weighing({rising, 3}));
        index.grow(Generator(Distribution::Sorted, 2).take(6500));
        EXPECT_NEAR(halvings(index, 1), 8 * 3 / (rising + 3), 1.5) << rising;
    }
}

TEST(Weights, ARareValueIsPartedOff) {
    Entries entries = Generator(Distribution::Uniform, 2).take(9000);
    for (Entry& entry : entries)
        entry.codes[0] = is_among_percent(entry.tid, 10) ? 1 : 0;
    Index index(kOmega, small_layout(2), weighing({2, 1}));
    index.load(entries);
    for (const auto& leaf : Outline(index).leaves)
        ASSERT_EQ(leaf.entries.rows().interval(0).extent(), 0);
}

// Splits by TID form a chain, which must be cut in the middle though the leaves' bounds differ.
TEST(Weights, OneKeyInTheWeightedDimensionsLeavesTheTreeLow) {
    Entries entries = Generator(Distribution::Uniform, 2).take(6500);
    for (Entry& entry : entries)
        entry.codes[0] = 7;
    for (const Variant& variant : tree_variants()) {
        Index index(variant, small_layout(2), weighing({1, 0}));
        index.grow(entries);
        EXPECT_LE(index.structure->stats().height, 5) << variant;
    }
}

TEST(Weights, ShapeThePredictionUntilLeavesAreMeasured) {
    const Profile unknown;
    const Weights weights = weighing({3, 1, 0}).weights;
    const auto leaves_for = [&](int dimension) {
        return predict({3, 4096, 16, unknown, weights}, std::array{Reach{dimension, 0}}, 0).leaves;
    };
    EXPECT_NEAR(leaves_for(0), 8, 0.01);
    EXPECT_NEAR(leaves_for(1), 512, 0.01);
    EXPECT_NEAR(leaves_for(2), 4096, 0.01);
}

}  // namespace
}  // namespace omega::test
