// Hints to the processor's cache.
#pragma once

#include <cstddef>
#include <cstdint>

namespace omega {

inline constexpr std::size_t kCacheLineBytes = 64;

// Starts to fetch some bytes. They need not be readable. With several lines to a step there are
// fewer branches, but the last step may fetch lines that are not wanted.
template <std::size_t LinesPerStep = 1>
inline void prefetch_bytes(const void* first, std::size_t count = 1) {
    constexpr std::size_t kStep = LinesPerStep * kCacheLineBytes;
    const std::size_t skew = reinterpret_cast<std::uintptr_t>(first) % kCacheLineBytes;
    for (std::size_t at = 0; at < skew + count; at += kStep) {
        for (std::size_t line = 0; line < kStep; line += kCacheLineBytes)
            __builtin_prefetch(static_cast<const std::byte*>(first) + at + line);
        asm volatile("");  // or GCC drops a loop or function that does nothing but prefetch
    }
}

// For one of a page's arrays, which is several lines long.
inline void prefetch_array(const void* first, std::size_t count) {
    prefetch_bytes<3>(first, count);
}

}  // namespace omega
