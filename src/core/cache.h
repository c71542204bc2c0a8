// Hints to the processor's cache.
#pragma once

#include <cstddef>
#include <cstdint>

namespace omega {

inline constexpr std::size_t kCacheLineBytes = 64;

// Starts to fetch some bytes. They need not be readable.
inline void prefetch_bytes(const void* first, std::size_t count = 1) {
    const std::size_t skew = reinterpret_cast<std::uintptr_t>(first) % kCacheLineBytes;
    for (std::size_t at = 0; at < skew + count; at += kCacheLineBytes) {
        __builtin_prefetch(static_cast<const std::byte*>(first) + at);
        asm volatile("");  // or GCC drops a loop or function that does nothing but prefetch
    }
}

// The same for several cache lines, in fewer steps. It may fetch up to two lines too many.
inline void prefetch_array(const void* first, std::size_t count) {
    constexpr std::size_t kStep = 3 * kCacheLineBytes;
    const std::size_t skew = reinterpret_cast<std::uintptr_t>(first) % kCacheLineBytes;
    for (std::size_t at = 0; at < skew + count; at += kStep) {
        for (std::size_t line = 0; line < kStep; line += kCacheLineBytes)
            __builtin_prefetch(static_cast<const std::byte*>(first) + at + line);
        asm volatile("");
    }
}

}  // namespace omega
