// The parameters of tests that run for each variant of an index on each distribution.
#pragma once

#include <gtest/gtest.h>

#include "support/index.h"

namespace omega::test {

class DataTest : public testing::TestWithParam<std::tuple<Variant, Distribution>> {
public:
    static auto cases(const std::vector<Variant>& variants) {
        return testing::Combine(testing::ValuesIn(variants), testing::ValuesIn(kDistributions));
    }
    static std::string name(const testing::TestParamInfo<ParamType>& each) {
        return std::get<Variant>(each.param).name +
               testing::PrintToString(std::get<Distribution>(each.param));
    }

protected:
    static constexpr int kDimensions = 3;

    static Variant variant() { return std::get<Variant>(GetParam()); }
    static Distribution distribution() { return std::get<Distribution>(GetParam()); }

    Index index_{variant(), small_layout(kDimensions)};
    Generator table_{distribution(), kDimensions};
};

// The same rows every time, but in no pattern.
inline bool is_among_percent(Tid tid, unsigned percent) {
    return (tid * 0x9E37'79B9'7F4A'7C15 >> 32) % 100 < percent;
}

}  // namespace omega::test
