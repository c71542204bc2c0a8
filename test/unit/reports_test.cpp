// The core's parts of reports: bags of numbers, sums of squares, and the best rows of each group.
#include <gtest/gtest.h>

#include <map>
#include <random>
#include <set>
#include <vector>

#include "core/query/bag.h"
#include "core/query/best_of_each.h"
#include "core/query/squares.h"

namespace omega {
namespace {

using Tally = std::map<std::int64_t, std::int64_t>;

void no_pause() {}

void expect_bag(const Bag& bag, const Tally& expected) {
    BagReader reader(bag);
    for (const auto& [value, count] : expected)
        ASSERT_EQ(reader.next(), (Repeats{value, count}));
    ASSERT_EQ(reader.next(), std::nullopt);
}

// The sizes and widths reach each way of sorting: by comparing, by counting and by digits.
TEST(Bag, HasEachValueOnceWithItsCount) {
    std::mt19937_64 random(1);
    for (int round = 0; round < 200; ++round) {
        const int unused_bits = static_cast<int>(random() % 64);
        const int low_zeros = static_cast<int>(random() % (unused_bits + 1));
        Tally all;
        Vector<Bag> bags;
        for (std::size_t part = random() % 5; part > 0; --part) {
            std::vector<std::int64_t> values(random() % 400);
            Tally own;
            for (std::int64_t& value : values) {
                value = static_cast<std::int64_t>(random()) >> unused_bits << low_zeros;
                ++own[value];
                ++all[value];
            }
            ASSERT_NO_FATAL_FAILURE(expect_bag(bags.emplace_back(bag_of(values, no_pause)), own));
        }
        ASSERT_NO_FATAL_FAILURE(expect_bag(merge_bags(bags, no_pause), all));
    }
}

TEST(LongInteger, CarriesBeyond128Bits) {
    LongInteger sum;
    for (int term = 0; term < 5; ++term)
        sum.add_square_of(INT64_MIN);
    for (int halving = 0; halving < 126; ++halving)
        ASSERT_EQ(sum.divide(2), 0);
    EXPECT_EQ(sum.divide(10), 5);
    EXPECT_TRUE(sum.is_zero());
}

TEST(Deviations, DoNotCancelFarFromZero) {
    Deviations deviations;
    for (const double term : {1, 2, 3, 4, 5})
        deviations.add(1e12 + term);
    EXPECT_NEAR(deviations.squares, 10, 1e-6);
}

// The number that the window function for `ties` gives a row, at its lowest.
std::size_t number_among(const std::multiset<RowRanks>& group, const RowRanks& row, Ties ties) {
    const auto ahead = group.lower_bound(row);
    return 1 + (ties == Ties::AsOne ? std::set(group.begin(), ahead).size()
                                    : std::distance(group.begin(), ahead));
}

TEST(BestOfEach, KeepsWhatAWindowNumbersFirst) {
    constexpr GroupNumber kGroups = 4;
    std::mt19937 random(1);
    const RankedKey key;
    for (int round = 0; round < 90; ++round) {
        const auto ties = static_cast<Ties>(round % 3);
        const std::size_t wanted = 1 + random() % 5;
        const Code values = 2 + random() % 12;
        BestOfEach best(2, wanted, ties);
        best.expect_groups(kGroups);

        // A row's TID is its place, and gives its group.
        std::vector<RowRanks> rows(round % 10 == 0 ? 1500 : random() % 80);
        std::array<std::multiset<RowRanks>, kGroups> groups;
        for (Tid tid = 0; tid < rows.size(); ++tid) {
            const GroupNumber group = tid % kGroups;
            rows[tid] = {key.of(random() % values), key.of(random() % values)};
            groups[group].insert(rows[tid]);
            if (best.may_matter(group, rows[tid].front()))
                best.add(group, rows[tid], tid);
        }
        Vector<Tid> tids;
        best.finish(tids);
        std::array<std::vector<RowRanks>, kGroups> found;
        for (const Tid tid : std::set(tids.begin(), tids.end()))
            found[tid % kGroups].push_back(rows[tid]);

        for (GroupNumber group = 0; group < kGroups; ++group) {
            std::vector<RowRanks> expected;
            for (const RowRanks& row : groups[group]) {
                if (number_among(groups[group], row, ties) > wanted)
                    break;
                expected.push_back(row);
            }
            std::ranges::sort(found[group]);
            if (ties == Ties::Broken) {
                ASSERT_LT(found[group].size(), 2 * wanted);
                expected.resize(std::min(wanted, expected.size()));
                found[group].resize(std::min(wanted, found[group].size()));
            }
            ASSERT_EQ(found[group], expected) << "round " << round;
        }
    }
}

}  // namespace
}  // namespace omega
