#include "core/query/best_rows.h"

#include <gtest/gtest.h>

#include <random>
#include <set>
#include <vector>

namespace omega {
namespace {

// Two keys with so few values that most rows tie. A row's TID is its place.
std::vector<RowRanks> random_rows(std::mt19937& random, std::span<const RankedKey> keys) {
    std::vector<RowRanks> rows(random() % 60);
    for (RowRanks& row : rows) {
        for (std::size_t k = 0; k < keys.size(); ++k)
            row[k] = random() % 8 == 0 ? keys[k].of_null() : keys[k].of(random() % 4);
    }
    return rows;
}

Vector<Tid> best_of(BestRows& best, const std::vector<RowRanks>& rows) {
    for (Tid tid = 0; tid < rows.size(); ++tid) {
        if (best.may_matter(rows[tid]))
            best.add(rows[tid], tid);
    }
    Vector<Tid> tids;
    best.take_all(tids);
    return tids;
}

TEST(BestRows, KeepsWhatASortPutsFirst) {
    std::mt19937 random(1);
    for (int round = 0; round < 2000; ++round) {
        std::array<RankedKey, 2> keys;
        for (RankedKey& key : keys)
            key = {.descending = random() % 2 == 0, .nulls_first = random() % 2 == 0};
        const std::vector<RowRanks> rows = random_rows(random, keys);
        const std::size_t wanted = 1 + random() % 12;
        const bool keeps_ties = round % 2 == 0;

        std::vector<RowRanks> expected = rows;
        std::ranges::sort(expected);
        std::size_t kept = std::min(wanted, rows.size());
        while (keeps_ties && kept < rows.size() && expected[kept] == expected[kept - 1])
            ++kept;
        expected.resize(kept);

        BestRows best(keys, wanted, keeps_ties);
        const Vector<Tid> tids = best_of(best, rows);
        std::vector<RowRanks> found;
        for (const Tid tid : std::set(tids.begin(), tids.end()))
            found.push_back(rows[tid]);
        std::ranges::sort(found);
        ASSERT_EQ(tids.size(), kept) << "round " << round;
        ASSERT_EQ(found, expected) << "round " << round;
    }
}

TEST(BestRows, ItsConditionHoldsForJustTheCodesThatMayMatter) {
    for (const bool descending : {false, true}) {
        const std::array keys{RankedKey{.descending = descending, .dimension = 0}};
        BestRows best(keys, 1, true);
        EXPECT_FALSE(best.condition());
        best.add({keys[0].of(5)}, 0);
        const Condition condition = best.condition().value_or(Condition{});
        for (Code code = 0; code < 10; ++code)
            EXPECT_EQ(condition.possible.contains(code), best.may_matter({keys[0].of(code)}));
    }
}

}  // namespace
}  // namespace omega
