// The distance that a nearest-neighbour search orders by.
#pragma once

#include <span>

#include "core/key/code.h"

namespace omega {

// The distance from a fixed argument to the shape in a run of dimensions.
//
// A search queues pages and entries by cheap floors, and asks for distance() only when an entry
// reaches the front. A floor is never NaN, never negative and never above distance(). The search
// deals with absent codes itself: NULL comes last, and a shape that stands apart has floor zero.
class Metric : public HostObject {
public:
    Metric(int first_dimension, int dimensions)
        : first_dimension_(first_dimension), dimensions_(dimensions) {}
    virtual ~Metric() = default;

    int first_dimension() const { return first_dimension_; }
    int dimensions() const { return dimensions_; }

    // floors[i] is for every shape whose code in dimension first_dimension() + k lies between
    // lows[k][i] and highs[k][i]. For entries, lows and highs are the same arrays.
    virtual void floors(std::span<const Code* const> lows, std::span<const Code* const> highs,
                        std::span<double> floors) const = 0;

    // For an entry that is not NULL: the operator's own result if exact(), else no more than that.
    virtual double distance(const Entry& entry) const = 0;
    virtual bool exact() const = 0;

protected:
    // The entry's own floor, for a metric that can tell no more.
    double floor_of(const Entry& entry) const {
        if (!entry.has_code(first_dimension_))
            return 0;
        SmallVector<const Code*, 6> codes;
        for (int d = 0; d < dimensions_; ++d)
            codes.push_back(&entry.codes[first_dimension_ + d]);
        const std::span<const Code* const> columns(codes.data(), codes.size());
        double floor = 0;
        floors(columns, columns, {&floor, 1});
        return floor;
    }

private:
    int first_dimension_;
    int dimensions_;
};

}  // namespace omega
