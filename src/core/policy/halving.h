// The split that the multilevel grid file and the buddy tree share.
#pragma once

#include <optional>

#include "core/key/batch.h"

namespace omega {

// Halves a dimension's code space again and again, keeping the half that holds all the rows, and
// returns the first halving that has rows on both sides. Empty halves thus never get a page. The
// very first halving parts absent codes from the rest.
inline std::optional<SplitPoint> halve(const Rows& rows, int dimension) {
    const CodeInterval codes = rows.interval(dimension);
    for (std::size_t row = 0; row < rows.size() && !codes.empty(); ++row) {
        if (!rows.has_code(row, dimension))
            return SplitPoint::boundary(dimension, 0);
    }
    if (codes.extent() == 0)
        return std::nullopt;
    return SplitPoint::boundary(dimension, roundest_boundary(codes.low, codes.high));
}

}  // namespace omega
