// How the processes of a parallel scan share its work.
#pragma once

#include <optional>

#include "core/index/structure.h"
#include "pg/postgres_api.h"

extern "C" {
#include "access/genam.h"
#include "storage/spin.h"
}

namespace omega::pg {

// Lives in shared memory. Nobody waits for anybody: whoever finds the search undivided divides it,
// and the first division to be offered stands. Its links stay good for all, who share one snapshot.
class SharedParts {
public:
    static constexpr std::size_t kMaxParts = 256;

    SharedParts() { SpinLockInit(&lock_); }
    static SharedParts& of(IndexScanDesc scan);

    void reset();
    bool divided();
    void offer(std::span<const Visit> parts);
    // A part that nobody else has had.
    std::optional<Visit> take();

private:
    slock_t lock_;
    bool divided_ = false;
    std::size_t count_ = 0;
    std::size_t taken_ = 0;
    std::array<Visit, kMaxParts> parts_;
};

}  // namespace omega::pg
