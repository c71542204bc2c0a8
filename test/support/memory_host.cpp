#include "support/memory_host.h"

#include <cstdlib>

#include "support/require.h"

namespace omega {
namespace test {
namespace {

class MemoryTempFile final : public TempFile {
public:
    explicit MemoryTempFile(MemoryHost& host) : host_(host) { ++host_.files_created; }

    void write(std::span<const std::byte> bytes) override {
        require(state_ == State::Writing, "a temporary file is written after it was rewound");
        bytes_.insert(bytes_.end(), bytes.begin(), bytes.end());
    }
    void rewind() override {
        require(state_ != State::Discarded, "a temporary file is used after it was discarded");
        state_ = State::Reading;
        position_ = 0;
    }
    void read(std::span<std::byte> bytes) override {
        require(state_ == State::Reading, "a temporary file is read without being rewound");
        require(position_ + bytes.size() <= bytes_.size(), "a temporary file is read past its end");
        std::copy_n(bytes_.data() + position_, bytes.size(), bytes.data());
        position_ += bytes.size();
    }
    void discard() override {
        require(state_ != State::Discarded, "a temporary file is discarded twice");
        state_ = State::Discarded;
        ++host_.files_discarded;
    }

private:
    enum class State : std::uint8_t { Writing, Reading, Discarded };

    MemoryHost& host_;
    State state_ = State::Writing;
    std::vector<std::byte> bytes_;
    std::size_t position_ = 0;
};

}  // namespace

MemoryUse memory_use;

std::unique_ptr<TempFile> MemoryHost::create_file() {
    return std::make_unique<MemoryTempFile>(*this);
}

}  // namespace test

// The size goes in front, which also leaves the result aligned no better than a server's.
void* host_allocate(std::size_t bytes) {
    auto* const start = static_cast<std::size_t*>(std::malloc(sizeof(bytes) + bytes));
    if (start == nullptr)
        throw std::bad_alloc();
    *start = bytes;
    test::memory_use.bytes += bytes;
    test::memory_use.peak = std::max(test::memory_use.peak, test::memory_use.bytes);
    return start + 1;
}

void host_free(void* memory) noexcept {
    if (memory == nullptr)
        return;
    auto* const start = static_cast<std::size_t*>(memory) - 1;
    test::memory_use.bytes -= *start;
    std::free(start);
}

}  // namespace omega
