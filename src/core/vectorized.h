// Plain loops, compiled again for processors that have AVX2 or AVX-512.
//
// A build for any x86-64 may use neither wide vectors nor the instructions that count and find
// bits. Where the compiler can vectorise a loop by itself, this costs less code than a kernel does.
#pragma once

#include "core/kernels.h"

namespace omega {

#if defined(__x86_64__)
template <typename Work>
[[gnu::target("avx2,bmi,bmi2,lzcnt,popcnt"), gnu::flatten]] auto with_avx2(Work work) {
    return work();
}

template <typename Work>
[[gnu::target("avx512f,avx512vl,avx512dq,avx512bw,bmi,bmi2,lzcnt,popcnt"), gnu::flatten]] auto
with_avx512(Work work) {
    return work();
}
#endif

// Calls work(), which is compiled with all that it calls inline. A loop's bounds and pointers
// should be captured by value, or the compiler must assume that each store changes them.
template <typename Work>
auto vectorized(Work work) {
#if defined(__x86_64__)
    const Vectors vectors = kernels().vectors;
    if (vectors == Vectors::Avx512)
        return with_avx512(work);
    if (vectors == Vectors::Avx2)
        return with_avx2(work);
#endif
    return work();
}

}  // namespace omega
