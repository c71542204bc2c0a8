// Quantile hashing on a MemoryPager.
#pragma once

#include "core/hashing/hashing.h"
#include "support/memory_pager.h"
#include "support/require.h"

namespace omega::test {

// One user, with a copy of the grid of its own.
class MemoryHashing final : public HashingHost, public Hashing {
public:
    MemoryHashing(MemoryPager& pager, const Layout& layout, const Options& options = {})
        : Hashing(pager, *this, layout, options), memory_pager_(pager) {}

    void lock_grid() override {
        memory_pager_.wait_for_grid();
        require(try_lock_grid(), "the grid's lock is wanted but can never be had");
    }
    bool try_lock_grid() override { return !std::exchange(memory_pager_.file().grid_locked, true); }
    void unlock_grid() noexcept override { memory_pager_.file().grid_locked = false; }

    std::span<std::uint64_t> kept_grid() override { return grid_; }
    // Into new memory, so that a sanitizer sees any use of an earlier view.
    void keep_grid(std::span<const std::uint64_t> words) override {
        grid_ = std::vector(words.begin(), words.end());
    }

private:
    MemoryPager& memory_pager_;
    std::vector<std::uint64_t> grid_;
};

}  // namespace omega::test
