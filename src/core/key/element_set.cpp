#include "core/key/element_set.h"

namespace omega {

ElementSet::ElementSet(const CodeSet& codes)
    : codes_(codes.intersection(CodeSet({kNoElement + 1, kLastElement}))) {
    // So many passes over a leaf's elements take about as long as looking each one up.
    constexpr std::size_t kMostBoxes = 16;
    for (const CodeInterval interval : codes_.intervals()) {
        if (boxes_.size() <= kMostBoxes)
            add_boxes(interval);
    }
    if (boxes_.size() <= kMostBoxes)
        return;

    boxes_.clear();
    bits_.resize((kLastElement + 1) / 64);
    for (const CodeInterval interval : codes_.intervals()) {
        for (Code bit = interval.low; bit <= interval.high; bit = (bit | 63) + 1) {
            const Code last = std::min(bit | 63, interval.high);
            bits_[bit / 64] |= kMaxCode << bit % 64 & kMaxCode >> (63 - last % 64);
        }
    }
}

// An interval is at most three boxes: the rest of its first row of 256 codes, some whole rows, and
// the start of its last row.
void ElementSet::add_boxes(CodeInterval interval) {
    const auto byte = [](Code code) { return static_cast<std::uint8_t>(code); };
    for (Code first = interval.low; first <= interval.high;) {
        const Code end_of_rows = (interval.high + 1) & ~Code{UINT8_MAX};
        const Code last = byte(first) == 0 && first < end_of_rows
                              ? end_of_rows - 1
                              : std::min(first | UINT8_MAX, interval.high);
        boxes_.push_back({byte(first >> 8), byte(last >> 8), byte(first), byte(last)});
        first = last + 1;
    }
}

}  // namespace omega
