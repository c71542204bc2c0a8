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

// A filter kernel has one bit for each input, in whole 64-bit words whose spare bits are zero. To
// finish without reading past the end of its bytes, it may read up to 64 before that end.
struct Kernels {
    // Clears the bits of the bytes that do not lie from low to high. If low is above high, that
    // interval wraps around.
    void (*keep_bytes)(const std::uint8_t* bytes, int count, std::uint8_t low, std::uint8_t high,
                       std::uint64_t* words);
    // The least of byte ^ flip over the bytes whose bits are set; 255 if none is.
    std::uint8_t (*least_byte)(const std::uint8_t* bytes, int count, std::uint8_t flip,
                               const std::uint64_t* words);
    // Sets each bit to lows[i] <= high && low <= highs[i].
    void (*intervals_meeting)(const std::uint64_t* lows, const std::uint64_t* highs, int count,
                              std::uint64_t low, std::uint64_t high, std::uint64_t* words);

    Extremes (*extremes)(const std::int64_t* values, int count);

    Vectors vectors;
};

extern const Kernels kPortableKernels;

// Chooses the kernels for the best instruction set of the processor, which is the default, or the
// portable ones.
void use_vector_kernels(bool wanted);

// The processor is asked what it has only at the first use, to keep that out of the time to load.
extern const Kernels* chosen_kernels;
const Kernels& choose_kernels();

inline const Kernels& kernels() {
    return chosen_kernels != nullptr ? *chosen_kernels : choose_kernels();
}

}  // namespace omega
