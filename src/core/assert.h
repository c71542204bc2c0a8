// Assertions for the core, which cannot use PostgreSQL's.
//
// They state what the code itself guarantees, such as a function's preconditions. What a damaged
// page can violate is not asserted: it is checked in every build, and throws an Error.
//
// OMEGA_ASSERTIONS turns them on. The unit tests and the fuzzers define it, and so does the
// Makefile for a server that was configured with --enable-cassert.
#pragma once

#ifdef OMEGA_ASSERTIONS

#include <cstdio>
#include <cstdlib>

namespace omega {

[[noreturn]] inline void fail_assertion(const char* condition, const char* file, int line) {
    std::fprintf(stderr, "%s:%d: assertion failed: %s\n", file, line, condition);
    std::abort();
}

}  // namespace omega

#define OMEGA_ASSERT(condition) \
    ((condition) ? void() : ::omega::fail_assertion(#condition, __FILE__, __LINE__))

#else

// The condition is compiled, so that it cannot go stale, but it is not evaluated.
#define OMEGA_ASSERT(condition) static_cast<void>(false && (condition))

#endif
