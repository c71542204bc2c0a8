// Highway compiles this file once for each instruction set, and chooses among them at run time.
#include "core/key/plane.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/key/plane.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace omega::HWY_NAMESPACE {  // NOLINT(readability-identifier-naming)
namespace {

namespace hn = hwy::HWY_NAMESPACE;

// Far more than a few roundings lose, and far too little to cost a page.
constexpr double kRounding = 0x1p-46;
// Between these two, a square neither overflows nor loses precision.
constexpr double kLongestGap = 0x1p500;
constexpr double kShortestGap = 0x1p-500;

// double_of_code() for each lane.
template <typename Tag>
hn::Vec<Tag> load_coordinates(Tag tag, const Code* codes) {
    const hn::RebindToSigned<Tag> integers;
    const auto lanes = hn::LoadU(integers, reinterpret_cast<const std::int64_t*>(codes));
    const auto flip = hn::Or(hn::Not(hn::BroadcastSignBit(lanes)), hn::SignBit(integers));
    return hn::BitCast(tag, hn::Xor(lanes, flip));
}

// NaN gives zero, which is a floor of anything.
template <typename Tag>
hn::Vec<Tag> clamped(Tag tag, hn::Vec<Tag> gap) {
    return hn::IfThenElseZero(hn::Gt(gap, hn::Set(tag, kShortestGap)),
                              hn::Min(gap, hn::Set(tag, kLongestGap)));
}

template <typename Tag>
hn::Vec<Tag> squared_gap(Tag tag, double from, hn::Vec<Tag> low, hn::Vec<Tag> high) {
    const auto origin = hn::Set(tag, from);
    const auto gap =
        hn::Max(clamped(tag, hn::Sub(low, origin)), clamped(tag, hn::Sub(origin, high)));
    return hn::Mul(gap, gap);
}

// Fills whole vectors from `next` on, and returns where it stopped.
template <typename Tag>
std::size_t fill(Tag tag, const PlaneMetric::Request& request, std::size_t next) {
    for (; next + hn::Lanes(tag) <= request.floors.size(); next += hn::Lanes(tag)) {
        const auto left = load_coordinates(tag, request.lefts + next);
        const auto bottom = load_coordinates(tag, request.bottoms + next);
        const auto right = load_coordinates(tag, request.rights + next);
        const auto top = load_coordinates(tag, request.tops + next);

        // The distance to a side is worked out from its ends, so its error grows with them. An
        // end that is not finite makes the slack infinite or NaN, and the floor zero.
        auto slack = hn::Zero(tag);
        if (request.has_sides) {
            const auto size = hn::Add(hn::Add(hn::Abs(left), hn::Abs(bottom)),
                                      hn::Add(hn::Abs(right), hn::Abs(top)));
            slack = hn::MulAdd(size, hn::Set(tag, kRounding), hn::Set(tag, request.tolerance));
        }
        const auto square =
            hn::Add(squared_gap(tag, request.x, hn::Sub(left, slack), hn::Add(right, slack)),
                    squared_gap(tag, request.y, hn::Sub(bottom, slack), hn::Add(top, slack)));
        hn::StoreU(hn::Mul(hn::Sqrt(square), hn::Set(tag, 1 - kRounding)), tag,
                   request.floors.data() + next);
    }
    return next;
}

void fill_floors(const PlaneMetric::Request& request) {
    fill(hn::CappedTag<double, 1>(), request, fill(hn::ScalableTag<double>(), request, 0));
}

}  // namespace
}  // namespace omega::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace omega {

HWY_EXPORT(fill_floors);

void PlaneMetric::floors(std::span<const Code* const> lows, std::span<const Code* const> highs,
                         std::span<double> floors) const {
    if (!std::isfinite(x_) || !std::isfinite(y_)) {
        std::fill(floors.begin(), floors.end(), 0);
        return;
    }
    const Request request{.x = x_,
                          .y = y_,
                          .tolerance = tolerance_,
                          .has_sides = dimensions() == 4,
                          .lefts = lows[0],
                          .bottoms = lows[1],
                          .rights = highs[dimensions() - 2],
                          .tops = highs[dimensions() - 1],
                          .floors = floors};
    HWY_DYNAMIC_DISPATCH(fill_floors)(request);
}

}  // namespace omega
#endif
