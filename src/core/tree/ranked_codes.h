// Finding a boundary in one dimension that sends a wanted share of the entries, such as 30% to 70%,
// to the left.
#pragma once

#include "core/tree/policy.h"

namespace omega {

// The codes of one dimension by rank. Absent ones rank first.
class RankedCodes {
public:
    RankedCodes(const Rows& rows, int dimension)
        : dimension_(dimension),
          size_(std::ssize(rows.tids())),
          codes_(rows.present_codes(dimension)) {}

    // The roundest boundary that sends a share within `shares` left.
    std::optional<SplitPoint> boundary(ShareRange shares);
    // The boundary whose smaller side is largest, and that side's size: 0 if all codes are equal.
    std::pair<SplitPoint, std::ptrdiff_t> most_even();

private:
    int dimension_;
    std::ptrdiff_t size_;
    Vector<Code> codes_;
};

// The most even boundary of any dimension. Nothing if no dimension tells two rows apart.
std::optional<SplitPoint> most_even_split(const SplitRequest& request);

}  // namespace omega
