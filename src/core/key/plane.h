// Lower limits, called floors, for the distance from a point to the points or boxes in an index.
// Their coordinates are doubles, stored as codes.
#pragma once

#include "core/key/metric.h"

namespace omega {

// The dimensions are (x, y) or (low x, low y, high x, high y).
class PlaneMetric : public Metric {
public:
    // One call of floors(), as the vector code sees it.
    struct Request {
        double x;
        double y;
        double tolerance;
        bool has_sides;
        const Code* lefts;
        const Code* bottoms;
        const Code* rights;
        const Code* tops;
        std::span<double> floors;
    };

    // A box may be nearer than it looks by `tolerance` on each axis, and by rounding errors.
    PlaneMetric(int first_dimension, int dimensions, double x, double y, double tolerance)
        : Metric(first_dimension, dimensions), x_(x), y_(y), tolerance_(tolerance) {}

    void floors(std::span<const Code* const> lows, std::span<const Code* const> highs,
                std::span<double> floors) const final;

    double distance(const Entry& entry) const override { return floor_of(entry); }
    bool exact() const override { return false; }

private:
    double x_;
    double y_;
    double tolerance_;
};

}  // namespace omega
