// The corner transformation stores a range of values, or extent, as the point (low, high). Each
// relation between two extents is then at most two comparisons of their ends: [10, 20] contains 15
// because 10 <= 15 and 20 >= 15. A box is an extent on each of two axes.
#pragma once

#include <boost/container/static_vector.hpp>

#include "core/key/position.h"

namespace omega {

// How a stored extent lies to an argument.
enum class Placement : std::uint8_t {
    Before,
    EndsNoLater,
    Overlaps,
    StartsNoEarlier,
    After,
    Same,
    Contains,
    Within,
};

enum End : std::uint8_t { kLow, kHigh };

struct EndTest {
    End stored;
    Comparison comparison;
    End argument;
};

// The tests that must all hold, for extents that include their ends.
inline boost::container::static_vector<EndTest, 2> end_tests(Placement placement) {
    using enum Comparison;
    switch (placement) {
        case Placement::Before:
            return {{kHigh, Less, kLow}};
        case Placement::EndsNoLater:
            return {{kHigh, LessOrEqual, kHigh}};
        case Placement::Overlaps:
            return {{kLow, LessOrEqual, kHigh}, {kHigh, GreaterOrEqual, kLow}};
        case Placement::StartsNoEarlier:
            return {{kLow, GreaterOrEqual, kLow}};
        case Placement::After:
            return {{kLow, Greater, kHigh}};
        case Placement::Same:
            return {{kLow, Equal, kLow}, {kHigh, Equal, kHigh}};
        case Placement::Contains:
            return {{kLow, LessOrEqual, kLow}, {kHigh, GreaterOrEqual, kHigh}};
        case Placement::Within:
            break;
    }
    return {{kLow, GreaterOrEqual, kLow}, {kHigh, LessOrEqual, kHigh}};
}

// What one argument asks of the dimensions of one shape. A new one surely matches every code.
class CornerQuery {
public:
    static constexpr int kMostDimensions = 4;

    CornerQuery(int first_dimension, int dimensions)
        : first_dimension_(first_dimension), matches_(dimensions, {kAllCodes, kAllCodes}) {}

    // `dimension` counts from the shape's first.
    void require(int dimension, CodeMatches matches) {
        CodeMatches& held = matches_[dimension];
        held.possible = held.possible.intersection(matches.possible);
        held.sure = held.sure.intersection(matches.sure);
    }
    // Makes every match a maybe.
    void doubt() { matches_[0].sure = {}; }

    // A shape stands apart in all of its dimensions or in none; `apart` is how it then matches.
    Conjunction conditions(Match apart) const {
        Conjunction all;
        for (int d = 0; d < static_cast<int>(matches_.size()); ++d) {
            // The first dimension is always named, to keep out NULL.
            if (d == 0 || matches_[d].sure != kAllCodes) {
                all.push_back(matches_[d].on(first_dimension_ + d));
                all.back().apart = apart;
            }
        }
        return all;
    }

private:
    int first_dimension_;
    boost::container::static_vector<CodeMatches, kMostDimensions> matches_;
};

}  // namespace omega
