#include "core/instruction_sets.h"

#include <gtest/gtest.h>
#include <hwy/targets.h>

namespace omega {
namespace {

#if HWY_ARCH_X86_64
TEST(InstructionSetsTest, AgreeWithHighwaysLibrary) {
    constexpr std::int64_t kKnown = HWY_STATIC_TARGET | HWY_SSSE3 | HWY_SSE4 | HWY_AVX2 | HWY_AVX3;
    EXPECT_EQ(supported_instruction_sets(), hwy::SupportedTargets() & kKnown);
}
#endif

}  // namespace
}  // namespace omega
