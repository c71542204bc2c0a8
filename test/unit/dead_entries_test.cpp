// Killing dead entries, and dropping them from full leaves.
#include <gmock/gmock.h>

#include "core/error.h"
#include "unit/cases.h"

namespace omega::test {
namespace {

class DeadEntries : public testing::TestWithParam<Variant> {
protected:
    static bool is_dead(Tid tid) { return tid < tid_of_row(1000) && is_among_percent(tid, 50); }

    static std::vector<Hit> dead_hits(Index& index, const Predicate& predicate = {}) {
        Collector found;
        found.search(*index.structure, predicate);
        std::erase_if(found.hits, [](const Hit& hit) { return !is_dead(hit.entry.tid); });
        return found.hits;
    }

    static Predicate alive() {
        Predicate predicate;
        predicate.skip_killed();
        return predicate;
    }

    void expect_only_the_living() {
        Collector found;
        found.search(*index_.structure, alive());
        EXPECT_EQ(found.hits.size(),
                  std::ranges::count_if(index_.model, std::not_fn(is_dead), &Entry::tid));
        EXPECT_TRUE(dead_hits(index_, alive()).empty());
    }

    Index index_{GetParam(), small_layout(2)};
    Generator table_{Distribution::Uniform, 2};
};

TEST_P(DeadEntries, StayKilledThroughSplitsRemovalsAndMerges) {
    index_.load(table_.take(1000));
    kill_hits(*index_.structure, dead_hits(index_));
    expect_only_the_living();
    index_.insert(table_.take(4000));
    expect_only_the_living();
    index_.bulk_delete([](Tid tid) { return tid >= tid_of_row(900); });
    EXPECT_GT(index_.structure->vacuum_cleanup().newly_deleted, 0);
    expect_only_the_living();
    index_.verify();
}

TEST_P(DeadEntries, AreKilledOnlyOnce) {
    index_.load(table_.take(1000));
    const std::vector<Hit> hits = dead_hits(index_);
    kill_hits(*index_.structure, hits);
    index_.pager.counts = {};
    kill_hits(*index_.structure, hits);
    EXPECT_EQ(index_.pager.counts.writes, 0);
}

TEST_P(DeadEntries, AreNotKilledOnceTheirTidsMayBeOtherRows) {
    const Entries entries = table_.take(10);
    index_.load(entries);
    const std::vector<Hit> hits = dead_hits(index_);
    index_.bulk_delete([](Tid) { return true; });
    index_.insert(entries);
    kill_hits(*index_.structure, hits);
    ASSERT_FALSE(hits.empty());
    EXPECT_EQ(dead_hits(index_, alive()).size(), hits.size());
}

TEST_P(DeadEntries, MakeRoomOnlyWhenTheyAreKilledAndPruned) {
    for (const bool pruned : {false, true}) {
        Index index(GetParam(), small_layout(2));
        Generator table(Distribution::Uniform, 2);
        index.load(table.take(1000));
        const std::vector<Hit> hits = dead_hits(index);
        kill_hits(*index.structure, hits);
        TestHeap heap([&](Tid) { return pruned; });
        index.insert(table.take(2000), &heap);
        EXPECT_EQ(index.structure->stats().entries, 3000 - (pruned ? hits.size() : 0));
        index.structure->check();
    }
}

TEST_P(DeadEntries, OldVersionsOfARowNeedNoScanToGo) {
    index_.load({});
    TestHeap heap([](Tid) { return true; }, true);
    index_.insert(Generator(Distribution::AllEqual, 2).take(1000), &heap);
    EXPECT_EQ(index_.structure->stats().leaf_pages, 1);
}

TEST_P(DeadEntries, AreLeftAloneInFormat1) {
    Layout layout = small_layout(2);
    layout.format_version = 1;
    Index index(GetParam(), layout);
    index.grow(table_.take(1000));
    const std::vector<Hit> hits = dead_hits(index);
    kill_hits(*index.structure, hits);
    EXPECT_EQ(dead_hits(index, alive()).size(), hits.size());
    index.verify();
}

TEST_P(DeadEntries, AStrayBitFailsTheCheck) {
    index_.load(table_.take(10));
    std::byte* const leaf = index_.file.bytes(1);
    const auto bodies = load<BodyPacking>(leaf + kBodyPackingOffset);
    leaf[bodies.killed_offset(index_.file.head(1).capacity)] = std::byte{1};
    EXPECT_THAT([&] { index_.structure->check(); },
                testing::ThrowsMessage<Error>(testing::HasSubstr("miscounts its killed entries")));
}

INSTANTIATE_TEST_SUITE_P(Tree, DeadEntries, testing::ValuesIn(tree_variants()),
                         testing::PrintToStringParamName());

}  // namespace
}  // namespace omega::test
