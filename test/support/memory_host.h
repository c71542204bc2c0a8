// The core's host outside a server: heap memory, and temporary files that live in it.
#pragma once

#include "core/index/structure.h"

namespace omega::test {

// What the core holds through host_allocate(). A test may reset `peak`.
struct MemoryUse {
    std::size_t bytes = 0;
    std::size_t peak = 0;
};
extern MemoryUse memory_use;

class MemoryHost final : public LoadHost {
public:
    static constexpr std::size_t kAmple = std::size_t{1} << 30;
    static constexpr std::size_t kScarce = std::size_t{64} << 10;

    explicit MemoryHost(std::size_t memory_bytes = kAmple) : memory_bytes_(memory_bytes) {}

    std::size_t memory_bytes() const override { return memory_bytes_; }
    std::size_t expected_entries() const override { return expected; }
    std::unique_ptr<TempFile> create_file() override;
    void report_written(std::uint64_t entries) override { written = entries; }

    std::size_t expected = 100;
    int files_created = 0;
    int files_discarded = 0;
    std::uint64_t written = 0;

private:
    std::size_t memory_bytes_;
};

}  // namespace omega::test
