// Running a test with each instruction set that this processor has.
#pragma once

#include <hwy/targets.h>

#include "core/kernels.h"

namespace omega::test {

// Runs `body` with the portable kernels, and with the vector ones of each instruction set.
template <typename Body>
void with_all_kernels(Body body) {
    struct Restore {
        ~Restore() {
            use_vector_kernels(true);
            hwy::SetSupportedTargetsForTest(0);
            hwy::GetChosenTarget().DeInit();
        }
    } const restore;
    use_vector_kernels(false);
    body();
    for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
        hwy::SetSupportedTargetsForTest(target);
        hwy::GetChosenTarget().Update(target);
        use_vector_kernels(true);
        body();
    }
}

}  // namespace omega::test
