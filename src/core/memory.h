// Containers whose memory comes from the host: memory contexts in a server, the heap in tests.
#pragma once

#include <boost/container/small_vector.hpp>
#include <cstddef>
#include <memory>
#include <unordered_map>
#include <vector>

namespace omega {

// The program that links the core defines these two. The first throws std::bad_alloc rather than
// return null, and aligns to 8 bytes.
void* host_allocate(std::size_t bytes);
void host_free(void* memory) noexcept;

template <typename T>
struct HostAllocator {
    using value_type = T;

    HostAllocator() = default;
    template <typename U>
    explicit HostAllocator(const HostAllocator<U>& /*other*/) noexcept {}

    // NOLINTNEXTLINE(bugprone-sizeof-expression): T may well be a pointer
    T* allocate(std::size_t count) { return static_cast<T*>(host_allocate(count * sizeof(T))); }
    void deallocate(T* memory, std::size_t /*count*/) noexcept { host_free(memory); }
    bool operator==(const HostAllocator&) const = default;
};

template <typename T>
using Vector = std::vector<T, HostAllocator<T>>;

template <typename T, std::size_t InlineCount>
using SmallVector = boost::container::small_vector<T, InlineCount, HostAllocator<T>>;

template <typename Key, typename Value>
using HashMap = std::unordered_map<Key, Value, std::hash<Key>, std::equal_to<>,
                                   HostAllocator<std::pair<const Key, Value>>>;

struct HostDeleter {
    void operator()(void* memory) const noexcept { host_free(memory); }
};

// An array of plain values that starts uninitialised, so that untouched memory costs nothing.
template <typename T>
using HostArray = std::unique_ptr<T, HostDeleter>;

template <typename T>
HostArray<T> make_host_array(std::size_t count) {
    return HostArray<T>(HostAllocator<T>().allocate(count));
}

// The base of every class that is created with new or std::make_unique.
struct HostObject {
    static void* operator new(std::size_t bytes) { return host_allocate(bytes); }
    static void operator delete(void* memory) noexcept { host_free(memory); }
};

}  // namespace omega
