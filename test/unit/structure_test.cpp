// What holds for every Structure, whatever the data and however it came in.
#include "unit/cases.h"

namespace omega::test {
namespace {

using AnyData = DataTest;

TEST_P(AnyData, LoadedInMemoryMatchesTheModel) {
    EXPECT_EQ(index_.load(table_.take(3000)), 0);
    index_.verify();
    index_.insert(table_.take(1000));
    index_.verify();
}

TEST_P(AnyData, LoadedThroughFilesMatchesTheModel) {
    EXPECT_GT(index_.load(table_.take(12'000), MemoryHost::kScarce), 0);
    index_.verify(2);
}

TEST_P(AnyData, GrownAndVacuumedMatchesTheModel) {
    index_.grow(table_.take(3000));
    index_.verify();
    index_.bulk_delete([](Tid tid) { return is_among_percent(tid, 70); });
    index_.verify(2);
    EXPECT_EQ(index_.structure->vacuum_cleanup().entries, index_.model.size());
    index_.verify();
    index_.insert(table_.take(1000));
    index_.verify();
}

TEST_P(AnyData, EmptiedAndRefilledMatchesTheModel) {
    index_.load(table_.take(1000));
    index_.bulk_delete([](Tid) { return true; });
    index_.structure->vacuum_cleanup();
    index_.verify(2);
    index_.insert(table_.take(1000));
    index_.verify(2);
}

// Here it is the packing that limits a leaf, and not Layout::leaf_limit.
TEST_P(AnyData, ServerPagesMatchTheModel) {
    for (const int dimensions : {1, 5, kMaxDimensions}) {
        SCOPED_TRACE(dimensions);
        Index index(variant(), {dimensions, kServerPageBytes});
        Generator table(distribution(), dimensions);
        index.load(table.take(4000 / dimensions));
        index.insert(table.take(8000 / dimensions));
        index.bulk_delete([](Tid tid) { return is_among_percent(tid, 60); });
        index.structure->vacuum_cleanup();
        index.verify(3);
    }
}

INSTANTIATE_TEST_SUITE_P(Structure, AnyData, DataTest::cases(all_variants()), DataTest::name);

using AnyVariant = testing::TestWithParam<Variant>;

TEST_P(AnyVariant, LoadsEverySmallCount) {
    for (std::size_t count = 0; count < 100; ++count) {
        Index index(GetParam(), small_layout(2, 8, 4));
        index.load(Generator(Distribution::Mixed, 2, count).take(count));
        index.verify(1);
    }
}

// No sample of such a file shows the rare keys.
TEST_P(AnyVariant, LoadsOneCommonKeyAndAFewRareOnes) {
    Entries entries = Generator(Distribution::AllEqual, 2).take(20'000);
    entries[7].codes[0] = 0;
    entries[9000].codes[1] = kMaxCode;
    entries[19'999].set_null(1);
    Index index(GetParam(), small_layout(2));
    EXPECT_GT(index.load(entries, MemoryHost::kScarce), 0);
    index.verify(1);
    for (const int row : {7, 9000, 19'999})
        index.verify_search(key_predicate(entries[row], 2));
}

TEST_P(AnyVariant, ExtremeOptionsChangeNoAnswer) {
    for (const Options& options :
         {Options{.fill = 0.1, .acceptance = 0}, Options{.fill = 1, .acceptance = 0.5}}) {
        for (const Distribution distribution : {Distribution::Sorted, Distribution::Mixed}) {
            Index index(GetParam(), small_layout(2), options);
            Generator table(distribution, 2);
            index.load(table.take(1000));
            index.insert(table.take(1000));
            index.bulk_delete([](Tid tid) { return is_among_percent(tid, 80); });
            index.structure->vacuum_cleanup();
            index.verify(3);
        }
    }
}

TEST_P(AnyVariant, LoadStaysInsideItsMemoryAndReturnsIt) {
    constexpr std::size_t kBudget = 1 << 20;
    constexpr std::size_t kEntries = 150'000;  // nearly six times the budget
    Index index(GetParam(), {3, kServerPageBytes});
    Generator table(Distribution::Uniform, 3);
    MemoryHost host(kBudget);

    const std::size_t before = memory_use.peak = memory_use.bytes;
    std::unique_ptr<Loader> loader = index.structure->open_loader(host);
    for (std::size_t row = 0; row < kEntries; ++row)
        loader->add(table.next());
    loader->finish();
    loader.reset();
    EXPECT_LT(memory_use.peak - before, kBudget + kBudget / 4);
    EXPECT_EQ(memory_use.bytes, before);
    EXPECT_EQ(host.written, kEntries);
}

// A load that expects to need files takes to them early, and the entries may fit after all.
TEST_P(AnyVariant, LoadsFewerEntriesThanExpected) {
    for (const std::size_t count : {1000, 270'000}) {
        Index index(GetParam(), {2, kServerPageBytes});
        MemoryHost host(32 << 20);
        host.expected = 100'000'000;
        EXPECT_EQ(index.load(Generator(Distribution::Uniform, 2).take(count), host), count > 1000);
        index.verify(0);
    }
}

TEST_P(AnyVariant, ACursorCanBeStartedAgainHalfWay) {
    Index index(GetParam(), small_layout(2));
    index.load(Generator(Distribution::Uniform, 2).take(1000));
    const Predicate all;
    const std::unique_ptr<Cursor> cursor = index.structure->open_cursor();
    Collector abandoned;
    cursor->start(all, {});
    ASSERT_TRUE(cursor->next(abandoned));
    EXPECT_EQ(index.pager.locks_held(), 0);

    Collector found;
    found.search(*cursor, all);
    index.verify_hits(all, found.hits);
}

// A merge is the longest stretch: it locks each of its pages three times.
TEST_P(AnyVariant, CanBeCancelledEveryFewPages) {
    Index index(GetParam(), small_layout(2));
    Generator table(Distribution::Uniform, 2);
    EXPECT_GT(index.load(table.take(8000), MemoryHost::kScarce), 0);
    index.insert(table.take(2000));
    index.bulk_delete([](Tid tid) { return is_among_percent(tid, 80); });
    index.structure->vacuum_cleanup();
    index.structure->refresh_profile();
    index.verify(1);
    EXPECT_GT(index.file.size(), 300);
    EXPECT_LT(index.pager.counts.most_locks_between_yields, 64);
}

INSTANTIATE_TEST_SUITE_P(Structure, AnyVariant, testing::ValuesIn(all_variants()),
                         testing::PrintToStringParamName());

}  // namespace
}  // namespace omega::test
