// The few functions of Highway's library that its headers call.
//
// Before version 1.3 that library calibrates a timer for benchmarks whenever it is loaded, which
// would add some milliseconds to every connection. With these definitions the linker has no need of
// it, and kernels are still declared by HWY_EXPORT and called by HWY_DYNAMIC_DISPATCH. Other
// processors, and the programs that test the core, use the library.
#include "core/instruction_sets.h"

#if HWY_ARCH_X86_64
#include <hwy/targets.h>

#include <stdexcept>

// NOLINTBEGIN(readability-identifier-naming)
namespace hwy {

std::int64_t SupportedTargets() {
    return omega::supported_instruction_sets();
}

ChosenTarget& GetChosenTarget() {
    static constinit ChosenTarget chosen;
    return chosen;
}

// A failed assertion ends the query, where the library would end the process.
void Abort(const char* /*file*/, int /*line*/, const char* /*format*/, ...) {
    throw std::logic_error("an assertion failed in a vector kernel");
}

}  // namespace hwy
// NOLINTEND(readability-identifier-naming)
#endif
