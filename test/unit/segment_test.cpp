// Where new leaves go in the file, and what that costs in space.
#include <gtest/gtest.h>

#include "support/index.h"
#include "support/seek_counter.h"

namespace omega::test {
namespace {

// Small leaves, under directory pages of a server's size.
constexpr Layout kSegmentLayout{.dimensions = 2, .page_bytes = kServerPageBytes, .leaf_limit = 20};
constexpr std::size_t kSegmentEntries = 30'000;

class Segments : public ::testing::TestWithParam<Variant> {
protected:
    template <typename Step>
    void on_both(Step step) {
        step(segmented_);
        step(plain_);
    }

    double relative_size() const {
        return static_cast<double>(segmented_.file.size()) / plain_.file.size();
    }

    // For squares, each a quarter of the uniform table.
    static double sweeps(Index& index) {
        constexpr Code kSide = 1 << 19;
        SeekCounter pager(index.file);
        const std::unique_ptr<Structure> structure = GetParam().open(pager, kSegmentLayout, {});
        Random random(1);
        double total = 0;
        for (int query = 0; query < 10; ++query) {
            Predicate square;
            for (int d = 0; d < kSegmentLayout.dimensions; ++d) {
                const Code low = kSignBit + random.below(kSide);
                const CodeSet codes({low, low + kSide});
                square.require({d, codes, codes});
            }
            pager.reset();
            Collector().search(*structure, square);
            total += static_cast<double>(pager.sweeps);
        }
        return total;
    }

    Index segmented_{GetParam(), kSegmentLayout};
    Index plain_{GetParam(), kSegmentLayout, {.segment_pages = 1}};
    Generator table_{Distribution::Uniform, kSegmentLayout.dimensions};
};

TEST_P(Segments, KeepNeighboursTogetherAsAnIndexGrows) {
    const Entries entries = table_.take(kSegmentEntries);
    on_both([&](Index& index) { index.grow(entries); });
    segmented_.verify(1);
    EXPECT_LT(sweeps(segmented_), sweeps(plain_) / 2);
    EXPECT_LT(relative_size(), 1.4);
    EXPECT_EQ(plain_.structure->stats().free_pages, 0);
}

TEST_P(Segments, AreNotReservedInASmallIndex) {
    const Entries entries = table_.take(1200);
    on_both([&](Index& index) { index.grow(entries); });
    EXPECT_EQ(segmented_.file.size(), plain_.file.size());
}

TEST_P(Segments, CostLittleSpaceAfterABuild) {
    const Entries built = table_.take(kSegmentEntries);
    const Entries added = table_.take(kSegmentEntries / 20);
    on_both([&](Index& index) {
        index.load(built);
        index.insert(added);
    });
    EXPECT_LT(relative_size(), 1.15);
}

TEST_P(Segments, LetASlidingWindowStopGrowing) {
    constexpr std::size_t kStep = 2000;
    Generator rising(Distribution::Sorted, kSegmentLayout.dimensions);
    segmented_.grow(rising.take(3 * kStep));
    std::vector<Block> sizes;
    for (std::size_t round = 1; round <= 12; ++round) {
        segmented_.insert(rising.take(kStep));
        segmented_.bulk_delete([&](Tid tid) { return tid < tid_of_row(round * kStep); });
        segmented_.structure->vacuum_cleanup();
        sizes.push_back(segmented_.file.size());
    }
    EXPECT_LT(sizes.back(), 1.15 * sizes[5]);
}

INSTANTIATE_TEST_SUITE_P(Trees, Segments, ::testing::Values(kOmega, kMlgf, kBuddy),
                         ::testing::PrintToStringParamName());

}  // namespace
}  // namespace omega::test
