// A metric simple enough for a model to sort by.
#pragma once

#include "core/key/metric.h"

namespace omega::test {

// The distance along one dimension. Floors are `floor_share` of the truth.
class LineMetric final : public Metric {
public:
    static constexpr double kApartDistance = 5;

    LineMetric(int dimension, Code origin, double floor_share = 1)
        : Metric(dimension, 1), origin_(origin), floor_share_(floor_share) {}

    void floors(std::span<const Code* const> lows, std::span<const Code* const> highs,
                std::span<double> floors) const override {
        for (std::size_t i = 0; i < floors.size(); ++i)
            floors[i] = floor_share_ * gap(lows[0][i], highs[0][i]);
    }
    double distance(const Entry& entry) const override {
        const Code code = entry.codes[first_dimension()];
        return entry.is_apart(first_dimension()) ? kApartDistance : gap(code, code);
    }
    bool exact() const override { return true; }

private:
    double gap(Code low, Code high) const {
        return static_cast<double>(origin_ < low ? low - origin_
                                                 : origin_ - std::min(origin_, high));
    }

    Code origin_;
    double floor_share_;
};

}  // namespace omega::test
