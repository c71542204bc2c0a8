// The shape of trees as they are built, grown and vacuumed, and the search for neighbours.
#include <map>

#include <set>

#include "core/index/nearest.h"
#include "core/page/meta.h"
#include "support/line_metric.h"
#include "support/outline.h"
#include "unit/cases.h"

namespace omega::test {
namespace {

class Trees : public DataTest {
protected:
    static constexpr std::size_t kEntries = 6000;

    // Directory pages hold ten children, and on average must have three.
    void expect_shape(double utilisation) {
        const Stats stats = index_.structure->stats();
        const double levels = std::log(static_cast<double>(stats.leaf_pages)) / std::log(3);
        EXPECT_LE(stats.height, 1 + std::ceil(levels));
        EXPECT_LE(stats.directory_pages, stats.leaf_pages / 2);
        EXPECT_GE(stats.utilisation, utilisation);
    }

    // A halving takes no notice of how many entries go each way.
    bool halves_unevenly() const {
        return tree_of(index_).policy().method() != Method::Omega &&
               (distribution() == Distribution::Skewed || distribution() == Distribution::Diagonal);
    }
    double least_utilisation() const { return halves_unevenly() ? 0.3 : 0.5; }

    void vacuum(const std::function<bool(Tid)>& is_dead) {
        index_.bulk_delete(is_dead);
        index_.structure->vacuum_cleanup();
    }
};

TEST_P(Trees, LoadedAreLowAndWellFilled) {
    index_.load(table_.take(kEntries));
    expect_shape(least_utilisation());
}

TEST_P(Trees, LoadedThroughFilesAreLowAndWellFilled) {
    EXPECT_GT(index_.load(table_.take(kEntries), MemoryHost::kScarce), 0);
    expect_shape(least_utilisation());
}

TEST_P(Trees, GrownAreLowAndWellFilled) {
    index_.grow(table_.take(kEntries));
    expect_shape(least_utilisation());
}

TEST_P(Trees, GrownFarPastTheLoadAreLowAndWellFilled) {
    index_.load(table_.take(kEntries / 10));
    index_.insert(table_.take(kEntries));
    expect_shape(least_utilisation());
}

TEST_P(Trees, AreHalfFullAfterLosingNineRowsInTen) {
    index_.load(table_.take(kEntries));
    vacuum([](Tid tid) { return is_among_percent(tid, 90); });
    index_.structure->vacuum_cleanup();
    expect_shape(0.5);
    index_.verify(2);
}

TEST_P(Trees, ShrinkToOneLeafWhenEmptied) {
    index_.grow(table_.take(2000));
    index_.bulk_delete([](Tid) { return true; });
    const CleanupCounts counts = index_.structure->vacuum_cleanup();
    EXPECT_EQ(index_.structure->stats().height, 1);
    EXPECT_EQ(counts.reusable, index_.file.size() - 2);
}

TEST_P(Trees, StopGrowingUnderASlidingWindow) {
    constexpr std::size_t kStep = 250;
    const auto slide = [&](int steps) {
        for (int step = 0; step < steps; ++step) {
            index_.insert(table_.take(kStep));
            vacuum([oldest = index_.model[kStep].tid](Tid tid) { return tid < oldest; });
        }
        return index_.file.size();
    };
    index_.load(table_.take(4 * kStep));
    const Block settled = slide(12);
    // The window turns over another four times.
    const Block later = slide(16);
    EXPECT_LE(later, settled + settled / 5);
    index_.verify(2);
}

TEST_P(Trees, HaveTightBoundsAfterTidying) {
    index_.grow(table_.take(2000));
    vacuum([](Tid tid) { return is_among_percent(tid, 30); });
    const Outline outline(index_);
    std::map<Block, Bounds> contents;
    for (const auto& [head, entries] : outline.leaves)
        contents[head.self.block] = entries.rows().bounds();
    for (const auto& [head, trie] : outline.directories)
        contents[head.self.block] = trie.bounds();
    for (const auto& [head, trie] : outline.directories) {
        for (int slot = 0; slot < trie.size(); ++slot)
            ASSERT_TRUE(trie.child(slot).bounds == contents.at(trie.child(slot).link.block));
    }
}

// Mostly zeros, and every power of two once in each dimension: a halving parts off one entry.
TEST(HeavyTails, LoadIntoALowTree) {
    constexpr int kDimensions = 8;
    Entries entries(1000 + 63 * kDimensions);
    for (std::size_t row = 0; row < entries.size(); ++row) {
        entries[row] = {.tid = tid_of_row(row), .codes = {}};
        if (row >= 1000)
            entries[row].codes[row % kDimensions] = Code{1} << (row - 1000) / kDimensions;
    }
    for (const Variant& variant : tree_variants()) {
        Index index(variant, small_layout(kDimensions));
        index.load(entries);
        EXPECT_LE(index.structure->stats().height, 6) << variant;
        EXPECT_LT(index.file.size(), entries.size() / 8) << variant;
        index.verify(1);
    }
}

// Ascending keys leave a chain of split points, whose leaves are not buddies. Packing them two at
// a time would copy each entry many times, and use up a page each time.
TEST(Chains, ArePackedInOneMerge) {
    Index index(kOmega, {1, kServerPageBytes, 32});
    index.grow(Generator(Distribution::Sorted, 1).take(3000));
    index.bulk_delete([](Tid tid) { return tid < tid_of_row(2900) && is_among_percent(tid, 95); });
    const Snapshot snapshot(index.file);
    const Block before = index.file.size();
    index.structure->vacuum_cleanup();
    EXPECT_LT(index.file.size() - before, before / 4);
    index.verify(1);
}

// NULL is infinitely far, which no code is.
std::vector<double> distances(std::span<const std::unique_ptr<Metric>> metrics,
                              const Entry& entry) {
    std::vector<double> all;
    for (const auto& metric : metrics)
        all.push_back(entry.is_null(metric->first_dimension()) ? INFINITY
                                                               : metric->distance(entry));
    return all;
}

void verify_nearest(Index& index, const Predicate& predicate, Metrics metrics,
                    std::size_t memory_bytes) {
    const auto is_odd = [](Tid tid) { return tid % 2 == 1; };
    TidFilter visibility(is_odd);
    NearestSearch search(
        *index.structure,
        {&predicate, nullptr, first_dimensions(index.layout.dimensions), &visibility, memory_bytes},
        metrics);
    std::vector<Hit> hits;
    std::vector<double> last;
    for (Neighbour next; search.next(next);) {
        std::vector<double> reported;
        for (const std::optional<double> distance : next.distances)
            reported.push_back(distance.value_or(INFINITY));
        ASSERT_EQ(reported, distances(metrics, next.entry));
        ASSERT_LE(last, reported);
        ASSERT_EQ(next.all_visible, is_odd(next.entry.tid));
        last = reported;
        hits.push_back({next.entry, next.sure ? Match::Sure : Match::Maybe, next.live});
    }
    index.verify_hits(predicate, hits);
}

TEST_P(Trees, ReturnNeighboursInOrder) {
    index_.load(table_.take(400));
    index_.insert(table_.take(400));
    Random random(1);
    for (int i = 0; i < 8; ++i) {
        std::vector<std::unique_ptr<Metric>> metrics(1 + i % 2);
        for (auto& metric : metrics) {
            const int dimension = random.between(0, kDimensions - 1);
            metric = std::make_unique<LineMetric>(
                dimension, random.pick(index_.model).codes[dimension] + 1, i % 4 < 2 ? 1 : 0.5);
        }
        verify_nearest(index_,
                       i < 2 ? Predicate() : random_predicate(random, kDimensions, index_.model),
                       metrics, i % 3 == 0 ? 0 : 1 << 20);
    }
}

// The codes that the index has in a dimension, in a random order.
std::vector<Code> shuffled_codes(const Index& index, int dimension, Random& random) {
    std::set<Code> distinct;
    for (const Entry& entry : index.model)
        distinct.insert(entry.codes[dimension]);
    std::vector<Code> codes(distinct.begin(), distinct.end());
    for (std::size_t i = codes.size(); i > 1; --i)
        std::swap(codes[i - 1], codes[random.below(i)]);
    return codes;
}

TEST_P(Trees, ReturnEntriesInTheOrderOfCodesOrOfATable) {
    index_.load(table_.take(400));
    index_.insert(table_.take(400));
    Random random(1);
    for (int i = 0; i < 12; ++i) {
        const int dimension = random.between(0, kDimensions - 1);
        const bool descending = i % 2 == 1;
        const std::vector<Code> listed = shuffled_codes(index_, dimension, random);
        const std::unique_ptr<CodeRanks> table = i % 4 < 2 ? nullptr : make_rank_table(listed);
        Predicate predicate =
            i < 4 ? Predicate() : random_predicate(random, kDimensions, index_.model);
        predicate.require({dimension, CodeSet(kAllCodes), CodeSet(kAllCodes)});
        const std::unique_ptr<Order> order =
            make_code_order(dimension, descending, table.get(), predicate);
        const std::unique_ptr<RankedCursor> cursor = index_.structure->open_ranked_cursor(
            {&predicate, order.get(), first_dimensions(kDimensions), nullptr,
             i % 3 * std::size_t{9000}});

        std::vector<Hit> hits;
        std::vector<Code> places;
        for (RankedEntry next; cursor->has_next();) {
            cursor->take(next);
            const Code code = next.entry.codes[dimension];
            places.push_back(table ? std::ranges::find(listed, code) - listed.begin() : code);
            hits.push_back({next.entry, next.sure ? Match::Sure : Match::Maybe, next.live});
        }
        ASSERT_TRUE(descending ? std::ranges::is_sorted(places, std::greater())
                               : std::ranges::is_sorted(places))
            << i;
        index_.verify_hits(predicate, hits);
    }
}

INSTANTIATE_TEST_SUITE_P(Tree, Trees, DataTest::cases(tree_variants()), DataTest::name);

// Pages read and written, on uniform data.
class Costs : public testing::TestWithParam<Variant> {
protected:
    Costs() { index_.load(Generator(Distribution::Uniform, 2).take(20'000)); }

    template <typename Work>
    PageCounts pages_for(Work work) {
        index_.pager.counts = {};
        work();
        return index_.pager.counts;
    }

    Index index_{GetParam(), small_layout(2)};
};

TEST_P(Costs, AKeyIsFoundOnOnePath) {
    const int height = index_.structure->stats().height;
    for (std::size_t row = 0; row < index_.model.size(); row += 1000) {
        const Predicate key = key_predicate(index_.model[row], 2);
        EXPECT_EQ(pages_for([&] { index_.verify_search(key); }).reads, height);
    }
}

TEST_P(Costs, OneColumnOfTwoReadsAboutTheSquareRootOfTheLeaves) {
    const auto leaves = static_cast<double>(index_.structure->stats().leaf_pages);
    for (const int dimension : {0, 1}) {
        Predicate predicate;
        predicate.require(key_predicate(index_.model[0], 2).conditions()[dimension]);
        EXPECT_LT(pages_for([&] { index_.verify_search(predicate); }).leaf_reads,
                  2 * std::sqrt(leaves));
    }
}

TEST_P(Costs, TheNearestEntryReadsFewLeaves) {
    const Predicate all;
    const std::array<std::unique_ptr<Metric>, 1> metrics = {
        std::make_unique<LineMetric>(0, kSignBit + 300'000)};
    NearestSearch search(*index_.structure, {.predicate = &all}, metrics);
    Neighbour nearest;
    EXPECT_LT(pages_for([&] { EXPECT_TRUE(search.next(nearest)); }).leaf_reads,
              index_.structure->stats().leaf_pages / 10);
}

TEST_P(Costs, TheFirstEntryInOrderIsFoundOnOnePath) {
    Predicate all;
    all.require(Condition::is_not_null(1));
    const std::unique_ptr<Order> order = make_code_order(1, true, nullptr, all);
    const auto cursor = index_.structure->open_ranked_cursor({&all, order.get()});
    const int height = index_.structure->stats().height;
    EXPECT_EQ(pages_for([&] { cursor->has_next(); }).reads, height);
}

TEST_P(Costs, ATieTakesTwoReadsOfALeafEvenWithoutMemory) {
    const Predicate all;
    const std::unique_ptr<Order> order = make_no_order();
    const auto cursor = index_.structure->open_ranked_cursor({&all, order.get()});
    std::size_t taken = 0;
    const PageCounts pages = pages_for([&] {
        for (RankedEntry next; cursor->has_next(); ++taken)
            cursor->take(next);
    });
    EXPECT_EQ(taken, index_.model.size());
    EXPECT_LE(pages.leaf_reads, 2 * index_.structure->stats().leaf_pages);
}

TEST_P(Costs, ASecondVacuumWritesNothing) {
    index_.bulk_delete([](Tid tid) { return is_among_percent(tid, 60); });
    index_.structure->vacuum_cleanup();
    EXPECT_EQ(pages_for([&] {
                  index_.bulk_delete([](Tid) { return false; });
                  index_.structure->vacuum_cleanup();
              }).writes,
              0);
}

TEST_P(Costs, ASearchIsDividedIntoManyParts) {
    std::array<Visit, 64> parts;
    EXPECT_GT(index_.structure->open_cursor()->divide({}, parts), parts.size() / 2);
}

TEST_P(Costs, TheProfilePredictsTheLeavesRead) {
    const Meta meta = read_meta(index_.layout, tree_of(index_).policy().method(),
                                index_.pager.lock(kMetaBlock, LockMode::Share));
    const Outline outline(index_);
    double widths = 0;
    for (const auto& leaf : outline.leaves)
        widths += static_cast<double>(leaf.entries.rows().interval(0).extent()) / (1 << 20);
    const double mean = widths / static_cast<double>(outline.leaves.size());
    EXPECT_NEAR(meta.profile.extents[0], mean, mean / 4);
}

TEST_P(Costs, NoPageIsReusedWhileASnapshotLasts) {
    std::optional<Snapshot> snapshot(index_.file);
    index_.bulk_delete([](Tid tid) { return is_among_percent(tid, 90); });
    const CleanupCounts held = index_.structure->vacuum_cleanup();
    EXPECT_GT(held.newly_deleted, 0);
    EXPECT_EQ(held.reusable, 0);
    snapshot.reset();
    EXPECT_GE(index_.structure->vacuum_cleanup().reusable, held.unlinked);
}

INSTANTIATE_TEST_SUITE_P(Tree, Costs, testing::ValuesIn(tree_variants()),
                         testing::PrintToStringParamName());

}  // namespace
}  // namespace omega::test
