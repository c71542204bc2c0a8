// What holds for every Structure, whatever the data and however it came in.
#include <gtest/gtest.h>

#include "support/index.h"

namespace omega::test {
namespace {

constexpr int kDimensions = 3;

class AnyData : public testing::TestWithParam<std::tuple<Variant, Distribution>> {
protected:
    Index index_{std::get<Variant>(GetParam()), small_layout(kDimensions)};
    Generator table_{std::get<Distribution>(GetParam()), kDimensions};
};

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
    index_.remove([](Tid tid) { return tid % 3 != 0; });
    index_.verify(2);
    EXPECT_EQ(index_.structure->tidy().entries, index_.model.size());
    index_.verify();
    index_.insert(table_.take(1000));
    index_.verify();
}

INSTANTIATE_TEST_SUITE_P(Structure, AnyData,
                         testing::Combine(testing::ValuesIn(all_variants()),
                                          testing::ValuesIn(kDistributions)),
                         [](const auto& each) {
                             return std::get<0>(each.param).name +
                                    testing::PrintToString(std::get<1>(each.param));
                         });

}  // namespace
}  // namespace omega::test
