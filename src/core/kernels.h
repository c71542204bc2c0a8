// The inner loops of the page filters and of aggregates, once in vector instructions and once in
// plain C++.
#pragma once

#include <cstdint>

namespace omega {

// What the processor has beyond what the build assumes. AVX2 comes with BMI2 and LZCNT.
enum class Vectors : std::uint8_t { Basic, Avx2, Avx512 };

struct Extremes {
    std::int64_t least = INT64_MAX;
    std::int64_t greatest = INT64_MIN;
};

// Each filter kernel writes one bit per input into whole 64-bit words, whose spare bits are zero.
// To finish without reading past the end of its input, it may read up to 64 elements before that
// end.
struct Kernels {
    // low <= bytes[i] && bytes[i] <= high, where low <= high
    void (*bytes_between)(const std::uint8_t* bytes, int count, std::uint8_t low, std::uint8_t high,
                          std::uint64_t* words);
    // lows[i] <= high && low <= highs[i]. This one reads nothing outside its input.
    void (*intervals_meeting)(const std::uint64_t* lows, const std::uint64_t* highs, int count,
                              std::uint64_t low, std::uint64_t high, std::uint64_t* words);

    Extremes (*extremes)(const std::int64_t* values, int count);

    Vectors (*vectors)();
};

// For the best instruction set of the processor that runs this.
extern const Kernels kVectorKernels;
extern const Kernels kPortableKernels;

// Which of the two the filters use.
extern bool use_vector_kernels;

inline const Kernels& kernels() {
    return use_vector_kernels ? kVectorKernels : kPortableKernels;
}

}  // namespace omega
