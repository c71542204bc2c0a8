// One axis of a picture.
#pragma once

#include "core/tree/regions.h"
#include "pg/inspect/dimension.h"

namespace omega::pg {

// Places run from 0 to kLength. From the start, there are a band for entries without a code, a
// margin for minus infinity, the finite values in proportion, and a margin for infinity. All but
// the finite values take room only if a region needs them.
class Axis {
public:
    static constexpr double kLength = 480;

    struct Span {
        double from;
        double to;
    };
    struct Tick {
        double place;
        const char* label;
    };

    Axis(const Dimension& dimension, std::span<const PageRegion> regions) RAISES;

    const char* name() const { return dimension_.name; }
    // In the order of their places.
    std::span<const Tick> ticks() const { return {ticks_.data(), tick_count_}; }

    std::optional<Span> span_of_codes(const Bounds& bounds) const RAISES;
    std::optional<Span> span_of_absent(const Bounds& bounds) const;

private:
    static constexpr int kMostRoundTicks = 8;

    double place(Code code) const RAISES;
    Code nearest_code(double measure) const RAISES;
    void add_tick(double place, const char* label) {
        Assert(tick_count_ < ticks_.size());
        ticks_[tick_count_++] = {place, label};
    }
    void add_tick(Code code) RAISES { add_tick(place(code), dimension_.show(code)); }
    void add_finite_ticks() RAISES;

    const Dimension& dimension_;
    CodeInterval finite_;  // the codes with a finite measure among the ends of the bounds
    Span whole_{0, kLength};
    Span finite_span_{0, kLength};
    std::array<Tick, kMostRoundTicks + 3> ticks_{};
    std::size_t tick_count_ = 0;
};

}  // namespace omega::pg
