// The codes of the elements that a search looks for, in a form that can be compared with a leaf's
// lists: a few ranges of bytes if the set is simple, and otherwise a bitmap.
#pragma once

#include "core/key/code.h"

namespace omega {

class ElementSet {
public:
    // A leaf keeps the high and the low bytes of its elements apart. These are the codes whose two
    // bytes each lie in an interval, which two passes of a vector kernel find.
    struct Box {
        std::uint8_t first_high;
        std::uint8_t last_high;
        std::uint8_t first_low;
        std::uint8_t last_low;
    };

    ElementSet() = default;
    // Leaves out kNoElement, and whatever lies beyond the last element.
    explicit ElementSet(const CodeSet& codes);

    const CodeSet& codes() const { return codes_; }
    bool empty() const { return codes_.empty(); }

    // A set has either a few boxes, or a bit for every code.
    bool has_bits() const { return !bits_.empty(); }
    std::span<const Box> boxes() const { return {boxes_.data(), boxes_.size()}; }
    const std::uint64_t* bits() const { return bits_.data(); }

private:
    void add_boxes(CodeInterval interval);

    CodeSet codes_;
    SmallVector<Box, 4> boxes_;
    Vector<std::uint64_t> bits_;
};

}  // namespace omega
