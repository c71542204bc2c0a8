// Which of Highway's instruction sets this processor has, found without Highway's library.
#pragma once

#include <hwy/detect_compiler_arch.h>

#include <cstdint>

namespace omega {

#if HWY_ARCH_X86_64
// A mask of Highway's targets. It leaves out the refinements of AVX-512, whose requirements differ
// between Highway's versions.
std::int64_t supported_instruction_sets();
#endif

}  // namespace omega
