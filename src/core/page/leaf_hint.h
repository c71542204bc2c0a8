// Prefetching the parts of a leaf that is not locked yet.
#pragma once

#include "core/cache.h"
#include "core/page/packing.h"

namespace omega {

// Where a leaf probably is. The page may be changing, or be another one. So what is read from its
// head only ever becomes an address to prefetch, for which any number will do.
class LeafHint {
public:
    explicit LeafHint(const std::byte* page)
        : page_(page), count_(std::min<int>(load<PageHead>(page).count, kMaxSlots)) {}

    int count() const { return count_; }
    bool has_tails(int dimension) const { return packing(dimension).tail_bits > 0; }

    void prefetch_heads(int dimension) const {
        if (const ColumnPacking column = packing(dimension); column.width > 0)
            prefetch_bytes(page_ + column.offset, count_);
    }
    void prefetch_bodies() const { prefetch_bytes(first_body(), bodies_bytes()); }
    // For when it is not known which bodies will be read. A leaf spans several pages of memory, and
    // to find one of those takes as long as to read from it.
    void prefetch_pages_of_bodies() const {
        for (const std::size_t at : {std::size_t{0}, bodies_bytes() / 2, bodies_bytes()})
            prefetch_bytes(first_body() + at);
    }

private:
    ColumnPacking packing(int dimension) const {
        return load<ColumnPacking>(page_ + column_packing_offset(dimension));
    }
    BodyPacking bodies() const { return load<BodyPacking>(page_ + kBodyPackingOffset); }
    const std::byte* first_body() const { return page_ + bodies().offset; }
    std::size_t bodies_bytes() const {
        return std::min<std::size_t>(std::size_t{bodies().body_bytes} * count_, INT16_MAX);
    }

    const std::byte* page_;
    int count_;
};

}  // namespace omega
