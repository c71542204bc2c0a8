// The slots of one page, to be taken in the order of their ranks.
//
// A search takes only a few from most pages, so filling the queue must be cheap. A heap's
// comparisons are branches that no processor predicts; the least key of each group needs none.
#pragma once

#include <algorithm>
#include <span>

#include "core/memory.h"
#include "core/page/format.h"

namespace omega {

// A distance as an integer that sorts the same way.
using Rank = std::uint64_t;

class SlotQueue {
public:
    // The low bits of a key hold the slot, so ranks are rounded down to a multiple of kMaxSlots.
    static constexpr Rank rounded(Rank rank) { return rank & ~kSlotBits; }

    explicit SlotQueue(int slots)
        : group_keys_((slots + kGroup - 1) / kGroup, kLastKey),
          keys_(group_keys_.size() * kGroup, kLastKey) {}

    // At most once for each slot.
    void add(int slot, Rank rank) {
        const Key key = rounded(rank) | slot;
        keys_[slot] = key;
        group_keys_[slot / kGroup] = std::min(group_keys_[slot / kGroup], key);
        least_ = std::min(least_, key);
        ++size_;
    }

    bool empty() const { return size_ == 0; }
    Rank least_rank() const { return rounded(least_); }
    int take() {
        const auto slot = static_cast<int>(least_ & kSlotBits);
        const std::size_t group = slot / kGroup;
        keys_[slot] = kLastKey;
        group_keys_[group] = least_of(std::span(keys_).subspan(group * kGroup, kGroup));
        least_ = least_of(group_keys_);
        --size_;
        return slot;
    }

private:
    using Key = std::uint64_t;
    static constexpr int kGroup = 16;
    static constexpr Key kSlotBits = kMaxSlots - 1;
    static constexpr Key kLastKey = UINT64_MAX;  // also of a slot that is not queued

    static Key least_of(std::span<const Key> keys) {
        Key least = kLastKey;
        for (const Key key : keys)
            least = std::min(least, key);
        return least;
    }

    Vector<Key> group_keys_;
    Vector<Key> keys_;  // by slot
    Key least_ = kLastKey;
    int size_ = 0;
};

}  // namespace omega
