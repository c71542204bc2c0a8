#include "core/page/gaps.h"

namespace omega {
namespace {

// A bit for each slice of `bounds` that meets `codes`. A slice's length is a power of two.
unsigned slices_meeting(CodeInterval codes, CodeInterval bounds) {
    constexpr int kSliceBits = 4;
    const CodeInterval both = codes.intersection(bounds);
    if (both.empty())
        return 0;
    const int shift = std::max(0, static_cast<int>(std::bit_width(bounds.extent())) - kSliceBits);
    return (2U << ((both.high - bounds.low) >> shift)) - (1U << ((both.low - bounds.low) >> shift));
}

}  // namespace

Gaps::Gaps(const Leaf& leaf, int dimension, CodeInterval codes)
    : slices_(UINT16_MAX),
      dimension_(static_cast<std::uint8_t>(dimension)),
      absent_(kNull | kApart) {
    const LeafColumn column = leaf.column(dimension);
    (Mask::all(leaf.count()) - leaf.killed()).for_each([&](int slot) {
        if (column.flag(ColumnPacking::kHasAbsent, slot)) {
            absent_ &= column.flag(ColumnPacking::kHasMarks, slot) ? ~kApart : ~kNull;
        } else {
            const Code code = column.code(slot);
            slices_ &= ~slices_meeting({code, code}, codes);
        }
    });
}

bool Gaps::contain(const Entry& entry, CodeInterval codes) const {
    if (!entry.has_code(dimension_))
        return (absent_ & (entry.is_null(dimension_) ? kNull : kApart)) != 0;
    const Code code = entry.codes[dimension_];
    return (slices_ & slices_meeting({code, code}, codes)) != 0;
}

bool Gaps::rule_out(const Predicate& predicate, CodeInterval codes) const {
    if (are_everywhere())
        return true;
    const Conjunction& conditions = predicate.conditions();
    const auto condition = std::ranges::find(conditions, dimension(), &Condition::dimension);
    if (empty() || condition == conditions.end() ||
        (condition->null != Match::No && (absent_ & kNull) == 0) ||
        (condition->apart != Match::No && (absent_ & kApart) == 0))
        return false;
    return std::ranges::all_of(condition->possible.overlapping(codes), [&](CodeInterval wanted) {
        return (slices_meeting(wanted, codes) & ~unsigned{slices_}) == 0;
    });
}

}  // namespace omega
