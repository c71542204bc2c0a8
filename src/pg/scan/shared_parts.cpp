#include "pg/scan/shared_parts.h"

#include "pg/compat.h"

namespace omega::pg {

SharedParts& SharedParts::of(IndexScanDesc scan) {
    return *static_cast<SharedParts*>(compat::parallel_scan_state(scan));
}

void SharedParts::reset() {
    SpinLockAcquire(&lock_);
    divided_ = false;
    count_ = taken_ = 0;
    SpinLockRelease(&lock_);
}

bool SharedParts::divided() {
    SpinLockAcquire(&lock_);
    const bool divided = divided_;
    SpinLockRelease(&lock_);
    return divided;
}

void SharedParts::offer(std::span<const Visit> parts) {
    SpinLockAcquire(&lock_);
    if (!divided_) {
        std::copy(parts.begin(), parts.end(), parts_.begin());
        count_ = parts.size();
        divided_ = true;
    }
    SpinLockRelease(&lock_);
}

std::optional<Visit> SharedParts::take() {
    std::optional<Visit> part;
    SpinLockAcquire(&lock_);
    if (taken_ < count_)
        part = parts_[taken_++];
    SpinLockRelease(&lock_);
    return part;
}

}  // namespace omega::pg
