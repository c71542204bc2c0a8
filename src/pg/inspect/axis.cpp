#include "pg/inspect/axis.h"

namespace omega::pg {
namespace {

constexpr double kBand = 20;
constexpr double kMargin = 28;

// 1, 2 or 5 times a power of ten.
struct Step {
    double factor;
    double exponent;

    // A negative power of ten is inexact, and dividing by its inverse gives the nearest double.
    double times(double count) const {
        const double power = std::pow(10.0, std::abs(exponent));
        return exponent < 0 ? count * factor / power : count * factor * power;
    }
};

Step step_of_at_least(double least) {
    const double exponent = std::floor(std::log10(least));
    for (const double factor : {1.0, 2.0, 5.0}) {
        if (const Step step{factor, exponent}; step.times(1) >= least)
            return step;
    }
    return {1, exponent + 1};
}

}  // namespace

Axis::Axis(const Dimension& dimension, std::span<const PageRegion> regions) RAISES
    : dimension_(dimension) {
    CodeInterval all;
    DimensionMask nulls = 0;
    DimensionMask apart = 0;
    for (const PageRegion& region : regions) {
        nulls |= region.bounds.nulls;
        apart |= region.bounds.apart;
        const CodeInterval codes = region.bounds.codes[dimension.number];
        if (codes.empty())
            continue;
        all.include(codes);
        for (const Code end : {codes.low, codes.high}) {
            if (std::isfinite(dimension.measure(end)))
                finite_.include(end);
        }
    }

    if (const char* const absent = dimension.show_absent(nulls, apart)) {
        add_tick(kBand / 2, absent);
        whole_.from = finite_span_.from = kBand + kMargin;
    }
    if (all.empty())
        return;
    const bool from_infinity = dimension.measure(all.low) == -HUGE_VAL;
    const bool to_infinity = dimension.measure(all.high) == HUGE_VAL;
    finite_span_.from += from_infinity ? kMargin : 0;
    finite_span_.to -= to_infinity ? kMargin : 0;
    if (from_infinity)
        add_tick(all.low);
    if (!finite_.empty())
        add_finite_ticks();
    if (to_infinity)
        add_tick(all.high);
}

std::optional<Axis::Span> Axis::span_of_codes(const Bounds& bounds) const RAISES {
    const CodeInterval codes = bounds.codes[dimension_.number];
    return codes.empty() ? std::nullopt : std::optional(Span{place(codes.low), place(codes.high)});
}

std::optional<Axis::Span> Axis::span_of_absent(const Bounds& bounds) const {
    return bounds.has_absent(dimension_.number) ? std::optional(Span{0, kBand}) : std::nullopt;
}

// Halves cannot overflow when they are subtracted.
double Axis::place(Code code) const RAISES {
    const double measure = dimension_.measure(code);
    if (std::isinf(measure))
        return measure < 0 ? whole_.from : whole_.to;
    const double low = dimension_.measure(finite_.low) / 2;
    const double width = dimension_.measure(finite_.high) / 2 - low;
    return std::lerp(finite_span_.from, finite_span_.to,
                     width > 0 ? (measure / 2 - low) / width : 0.5);
}

// Of codes that are as near, the roundest: that is the one that a value has all to itself.
Code Axis::nearest_code(double measure) const RAISES {
    const auto first_code = [&](auto reaches) {
        CodeInterval left = finite_;
        while (left.low < left.high) {
            const Code middle = left.low + left.extent() / 2;
            if (reaches(dimension_.measure(middle)))
                left.high = middle;
            else
                left.low = middle + 1;
        }
        return left.low;
    };
    const Code first = first_code([&](double each) { return each >= measure; });
    if (first == finite_.low)
        return first;
    const Code beyond = first_code([&](double each) { return each > measure; });
    if (beyond > first)
        return roundest_boundary(first - 1, beyond - 1);
    const bool below =
        measure - dimension_.measure(first - 1) < dimension_.measure(first) - measure;
    return below ? first - 1 : first;
}

void Axis::add_finite_ticks() RAISES {
    const double low = dimension_.measure(finite_.low);
    const double high = dimension_.measure(finite_.high);
    const double least_step = high / (kMostRoundTicks - 1) - low / (kMostRoundTicks - 1);
    const std::size_t first = tick_count_;
    if (dimension_.keeps_order() && std::isnormal(least_step)) {
        const Step step = step_of_at_least(least_step);
        const double count = std::ceil(low / step.times(1));
        for (int i = 0; i < kMostRoundTicks && step.times(count + i) <= high; ++i)
            add_tick(nearest_code(step.times(count + i)));
    }
    if (tick_count_ < first + 2) {
        tick_count_ = first;
        add_tick(finite_.low);
        add_tick(finite_.high);
    }
}

}  // namespace omega::pg
