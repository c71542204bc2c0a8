// The box that holds a set of entries.
#pragma once

#include "core/key/code.h"

namespace omega {

// Absent codes stay out of the intervals, so a NULL widens nothing.
struct Bounds {
    SmallVector<CodeInterval, 8> codes;  // one per dimension
    DimensionMask nulls = 0;
    DimensionMask apart = 0;

    // The bounds of no entry.
    explicit Bounds(int dimensions = 0) : codes(dimensions) {}

    int dimensions() const { return static_cast<int>(codes.size()); }
    bool has_absent(int dimension) const {
        return ((nulls | apart) & dimension_bit(dimension)) != 0;
    }
    DimensionMask all_dimensions() const { return first_dimensions(dimensions()); }

    // The same in no more than the first `count` dimensions.
    Bounds first(int count) const {
        Bounds fewer = *this;
        fewer.codes.resize(std::min(count, dimensions()));
        fewer.nulls &= fewer.all_dimensions();
        fewer.apart &= fewer.all_dimensions();
        return fewer;
    }

    bool empty() const { return codes[0].empty() && !has_absent(0); }

    void include(const Entry& entry) {
        for (int d = 0; d < dimensions(); ++d) {
            if (entry.has_code(d))
                codes[d].include(entry.codes[d]);
        }
        nulls |= entry.nulls() & all_dimensions();
        apart |= entry.apart() & all_dimensions();
    }
    void include(const Bounds& other) {
        for (int d = 0; d < dimensions(); ++d) {
            if (!other.codes[d].empty())
                codes[d].include(other.codes[d]);
        }
        nulls |= other.nulls & all_dimensions();
        apart |= other.apart & all_dimensions();
    }

    template <typename EntryOrBounds>
    bool contains(const EntryOrBounds& inner) const {
        Bounds both = *this;
        both.include(inner);
        return both == *this;
    }
    bool operator==(const Bounds&) const = default;
};

}  // namespace omega
