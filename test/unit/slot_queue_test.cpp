#include "core/tree/slot_queue.h"

#include <gtest/gtest.h>

#include <set>

#include "support/data.h"

namespace omega::test {
namespace {

TEST(SlotQueue, GivesEachSlotOnceInTheOrderOfRanks) {
    for (std::uint64_t seed = 1; seed <= 50; ++seed) {
        Random random(seed);
        const int slots = random.pick(std::array{1, 15, 16, 17, 300, kMaxSlots});
        SlotQueue queue(slots);
        std::set<std::pair<Rank, int>> expected;
        for (int slot = 0; slot < slots; ++slot) {
            const Rank rank = random.one_in(4) ? kMaxCode : random.between(0, 100'000);
            if (random.one_in(3))
                continue;
            queue.add(slot, rank);
            expected.emplace(SlotQueue::rounded(rank), slot);
        }
        for (const auto& [rank, slot] : expected) {
            ASSERT_FALSE(queue.empty()) << seed;
            ASSERT_EQ(queue.least_rank(), rank) << seed;
            ASSERT_EQ(queue.take(), slot) << seed;
        }
        EXPECT_TRUE(queue.empty()) << seed;
    }
}

TEST(SlotQueue, HoldsTheLastRankInTheLastSlot) {
    SlotQueue queue(kMaxSlots);
    queue.add(kMaxSlots - 1, kMaxCode);
    queue.add(0, kMaxCode);
    EXPECT_EQ(queue.take(), 0);
    ASSERT_FALSE(queue.empty());
    EXPECT_EQ(queue.take(), kMaxSlots - 1);
    EXPECT_TRUE(queue.empty());
}

}  // namespace
}  // namespace omega::test
