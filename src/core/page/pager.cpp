#include "core/page/pager.h"

#include <algorithm>

#include "core/error.h"

namespace omega {

LockedPage Pager::lock(Block block, LockMode mode) {
    if (!has_blocks(std::uint64_t{block} + 1))
        throw_corrupted(block, "lies past the end of the file");
    if (holds(block))
        throw_corrupted(block, "is linked to itself");
    return hold(acquire(block, mode), mode);
}

LockedPage Pager::try_lock(Block block) {
    if (!has_blocks(std::uint64_t{block} + 1) || holds(block))
        return {};
    const std::optional<Frame> frame = try_acquire(block);
    return frame ? hold(*frame, LockMode::Exclusive) : LockedPage();
}

LockedPage Pager::extend() {
    const Frame frame = acquire_new();
    known_blocks_ = frame.block + 1;
    return hold(frame, LockMode::Exclusive);
}

void Pager::extend_to(std::uint64_t count) {
    for (bool enough = has_blocks(count); !enough; enough = known_blocks_ >= count) {
        yield();
        extend();
    }
}

bool Pager::holds(Block block) const {
    return std::find(held_.begin(), held_.end(), block) != held_.end();
}

LockedPage Pager::hold(Frame frame, LockMode mode) {
    held_.push_back(frame.block);
    return {*this, frame, mode};
}

void Pager::let_go(const Frame& frame) noexcept {
    *std::find(held_.begin(), held_.end(), frame.block) = held_.back();
    held_.pop_back();
    release(frame);
}

}  // namespace omega
