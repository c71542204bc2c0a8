// VACUUM's rewriting of the subtrees that growth has scattered.
#include <gtest/gtest.h>

#include "support/index.h"
#include "support/seek_counter.h"

namespace omega::test {
namespace {

constexpr Layout kLayout{.dimensions = 2, .page_bytes = 4096, .leaf_limit = 40};
constexpr std::size_t kEntries = 20'000;
constexpr Options kReorganizing{.reorganize_bytes = 1 << 24};

class Reorganize : public ::testing::TestWithParam<Variant> {
protected:
    // Returns the number of leaves rewritten.
    static Block vacuum(Index& index, int times = 1) {
        Block rewritten = 0;
        for (; times > 0; --times)
            rewritten += index.structure->vacuum_cleanup().rewritten;
        return rewritten;
    }

    static double leaves(Index& index) {
        return static_cast<double>(index.structure->stats().leaf_pages);
    }

    // In a scan of the whole index.
    static double sweeps(Index& index) {
        SeekCounter pager(index.file);
        Collector().search(*GetParam().open(pager, index.layout, {}), {});
        return static_cast<double>(pager.sweeps);
    }

    Generator table_{Distribution::Uniform, kLayout.dimensions};
    const Entries entries_ = table_.take(kEntries);
    Index index_{GetParam(), kLayout, kReorganizing};
};

TEST_P(Reorganize, MakesAGrownIndexLikeABuiltOne) {
    Index built(GetParam(), kLayout);
    built.load(entries_);
    index_.grow(entries_);
    const double blocks = index_.file.size();
    const double scattered = sweeps(index_) / leaves(index_);

    vacuum(index_, 5);
    index_.verify(3);
    EXPECT_LT(leaves(index_), 1.15 * leaves(built));
    EXPECT_LT(sweeps(index_) / leaves(index_), scattered / 1.5);
    EXPECT_LE(index_.file.size(), 1.3 * blocks);
}

TEST_P(Reorganize, DoesABoundedShareAndComesToRest) {
    index_.grow(entries_);
    const double before = leaves(index_);
    const Block first = vacuum(index_);
    EXPECT_GT(first, 0);
    EXPECT_LE(first, 0.3 * before);

    vacuum(index_, 7);
    index_.pager.counts = {};
    EXPECT_EQ(vacuum(index_), 0);
    EXPECT_EQ(index_.pager.counts.writes, 0);
}

TEST_P(Reorganize, LeavesAloneAnIndexThatHasGrownLittle) {
    index_.load(entries_);
    index_.insert(table_.take(kEntries / 100));
    EXPECT_EQ(vacuum(index_), 0);
}

TEST_P(Reorganize, DoesNotLengthenTheFileForASmallPart) {
    index_.load(entries_);
    Entries corner = table_.take(kEntries);
    std::erase_if(corner, [](const Entry& entry) { return entry.codes[0] > kSignBit + (1 << 16); });
    ASSERT_GT(corner.size(), kEntries / 20);
    index_.insert(corner);
    GetParam().open(index_.pager, kLayout, {})->vacuum_cleanup();  // whose merges may lengthen it
    const Block blocks = index_.file.size();
    vacuum(index_);
    EXPECT_EQ(index_.file.size(), blocks);
}

TEST_P(Reorganize, KeepsToSubtreesThatFitItsMemory) {
    Index off(GetParam(), kLayout);
    off.grow(entries_);
    EXPECT_EQ(vacuum(off), 0);

    Index tight(GetParam(), kLayout, {.reorganize_bytes = 40'000});
    tight.grow(entries_);
    EXPECT_GT(vacuum(tight), 0);
    tight.verify(1);
}

TEST_P(Reorganize, StopsGrowingTheFileWhileASnapshotHoldsTheOldPages) {
    index_.grow(entries_);
    const double blocks = index_.file.size();
    const Snapshot snapshot(index_.file);
    EXPECT_GT(vacuum(index_, 5), 0);
    EXPECT_LE(index_.file.size(), 1.3 * blocks);

    // With no room, it does not even read the leaves.
    const auto leaf_reads = [&](const Options& options) {
        MemoryPager pager(index_.file);
        GetParam().open(pager, kLayout, options)->vacuum_cleanup();
        return pager.counts.leaf_reads;
    };
    EXPECT_EQ(leaf_reads(kReorganizing), leaf_reads({}));
}

TEST_P(Reorganize, LeavesNoHintOfABlockThatItHasTaken) {
    index_.grow(entries_);
    index_.file.free_hints.clear();
    EXPECT_GT(vacuum(index_, 3), 0);
    for (const Block block : index_.file.free_hints) {
        const PageHead head = index_.file.head(block);
        EXPECT_TRUE(head.kind == PageKind::Unused || head.deleted()) << block;
    }
}

TEST_P(Reorganize, KeepsEntriesKilled) {
    index_.grow(entries_);
    Collector all;
    all.search(*index_.structure, {});
    std::erase_if(all.hits, [](const Hit& hit) { return hit.entry.tid % 4 != 0; });
    kill_hits(*index_.structure, all.hits);
    ASSERT_GT(vacuum(index_), 0);

    Predicate alive;
    alive.skip_killed();
    Collector rest;
    rest.search(*index_.structure, alive);
    EXPECT_EQ(rest.hits.size(), kEntries - all.hits.size());
}

// VACUUM holds no lock where it yields, so an insert can come at each such point.
TEST_P(Reorganize, TakesInTheInsertsThatComeMeanwhile) {
    index_.grow(entries_);
    MemoryPager pager(index_.file);
    Random random(1);
    pager.on_yield = [&] {
        if (random.one_in(4))
            index_.insert(table_.take(1));
    };
    EXPECT_GT(GetParam().open(pager, kLayout, kReorganizing)->vacuum_cleanup().rewritten, 0);
    EXPECT_GT(index_.model.size(), kEntries);
    EXPECT_LT(pager.counts.most_locks_between_yields, 64);
    index_.verify(3);
}

TEST_P(Reorganize, KeepsEveryKindOfEntry) {
    for (const Distribution distribution : kDistributions) {
        Index index(GetParam(), small_layout(3, 12, 6), kReorganizing);
        index.grow(Generator(distribution, 3).take(1500));
        EXPECT_GT(vacuum(index, 5), 0) << static_cast<int>(distribution);
        index.verify(3);
    }
}

TEST(ReorganizeOmega, LeavesAloneWhatARisingKeyHasFilledInOrder) {
    constexpr Layout kOneKey{.dimensions = 1, .page_bytes = 4096, .leaf_limit = 100};
    Index index(kOmega, kOneKey, kReorganizing);
    index.grow(Generator(Distribution::Sorted, 1).take(kEntries));
    EXPECT_EQ(index.structure->vacuum_cleanup().rewritten, 0);
}

INSTANTIATE_TEST_SUITE_P(Trees, Reorganize, ::testing::Values(kOmega, kMlgf, kBuddy),
                         ::testing::PrintToStringParamName());

}  // namespace
}  // namespace omega::test
