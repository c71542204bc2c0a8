// Noticing dimensions, such as timestamps and serial numbers, whose keys keep rising or falling.
//
// A split on such a dimension closes one half for good and leaves the other as open-ended as
// before. If that counted as a turn, the open leaves would be cut ever finer in the other
// dimensions, and each would come to span most of the history.
#pragma once

#include "core/tree/policy.h"

namespace omega {

class Drift {
public:
    // Finds none unless the request is for a growing leaf.
    explicit Drift(const SplitRequest& request);

    bool along(int dimension) const {
        return ((rising_ | falling_) & dimension_bit(dimension)) != 0;
    }
    bool is_rising(int dimension) const { return (rising_ & dimension_bit(dimension)) != 0; }
    // Whether the leaf spans more of a drifting dimension than of the `steady` one whose turn it
    // is, for their weights.
    bool is_overdue(int dimension, int steady) const;
    // Whether nearly all of the newest `share` of the rows lie on the far side of `split`.
    bool has_passed(SplitPoint split, double share) const;

private:
    const SplitRequest& request_;
    DimensionMask rising_ = 0;
    DimensionMask falling_ = 0;
};

}  // namespace omega
