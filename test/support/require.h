// Assertions that need no test framework, so that fuzzers and fibers can use them too.
#pragma once

#include <stdexcept>
#include <string>

namespace omega::test {

// The core broke a promise. Unlike an omega::Error, this is never an acceptable outcome.
class Violation : public std::logic_error {
public:
    using std::logic_error::logic_error;
};

inline void require(bool condition, const char* problem) {
    if (!condition)
        throw Violation(problem);
}

}  // namespace omega::test
