// Prefetching the parts of a leaf that is not locked yet.
#pragma once

#include "core/cache.h"
#include "core/page/packing.h"

namespace omega {

// Where a leaf probably is. The page may be changing, or be another one. So what is read from its
// head only ever becomes an address to prefetch, for which any number will do.
class LeafHint {
public:
    LeafHint(const std::byte* page, int page_bytes)
        : page_(page),
          page_bytes_(page_bytes),
          count_(std::min<int>(load<PageHead>(page).count, kMaxSlots)) {}

    const std::byte* bytes() const { return page_; }
    int count() const { return count_; }
    bool has_tails_in_bodies(int dimension) const { return packing(dimension).body_bytes() > 0; }

    // The heads, and the tails too if they are short.
    void prefetch_arrays(int dimension) const {
        const ColumnPacking column = packing(dimension);
        if (column.width > 0)
            prefetch_array(page_ + column.offset, count_);
        if (column.has_array_of_tails() && column.has_short_tails())
            prefetch_array(page_ + column.tails_offset(load<PageHead>(page_).capacity),
                           count_ * column.tail_bytes());
    }
    void prefetch_lists(int dimension) const {
        const auto bodies = load<BodyPacking>(page_ + kBodyPackingOffset);
        if (bodies.lists_offset + bodies.lists * int{sizeof(ListPacking)} > page_bytes_)
            return;
        for (int i = 0; i < bodies.lists; ++i) {
            const auto list =
                load<ListPacking>(page_ + bodies.lists_offset + i * sizeof(ListPacking));
            if (list.dimension == dimension)
                prefetch_array(page_ + list.offset,
                               std::min(ListPacking::bytes(list.room, list.width), kMaxListRoom));
        }
    }
    void prefetch_bodies() const {
        const auto bodies = load<BodyPacking>(page_ + kBodyPackingOffset);
        prefetch_array(page_ + bodies.offset, std::min(bodies.body_bytes * count_, INT16_MAX));
    }

private:
    ColumnPacking packing(int dimension) const {
        return load<ColumnPacking>(page_ + column_packing_offset(dimension));
    }

    const std::byte* page_;
    int page_bytes_;
    int count_;
};

}  // namespace omega
