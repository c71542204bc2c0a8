// What the core may do with damaged pages: give a result, or throw an Error.
#pragma once

#include "core/error.h"

namespace omega::test {

// Any other exception ends the program, which the fuzzer reports.
template <typename Work>
bool succeeds(Work work) {
    try {
        work();
    } catch (const Error&) {
        return false;
    }
    return true;
}

}  // namespace omega::test
