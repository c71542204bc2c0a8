// geometry and geography, as the corners of their boxes: first the low end of each axis, then the
// high.
//
// A float is numbered by its step in the order of all floats, and its code is twice that. A point's
// box is one float wide or none, so half a step in the low end says all of it, and its high ends
// have the code 0. A leaf of points thus stores, and splits on, only half the dimensions, whatever
// the column is declared as. An empty value has 0 throughout, and one that is not finite stands
// apart.
#include "pg/types/postgis.h"

#include <cfloat>

#include "core/vectorized.h"
#include "pg/operator_classes.h"
#include "pg/types/postgis_bridge.h"
#include "pg/types/shape.h"

namespace omega::pg {
namespace {

using Form = SpatialBox::Form;

constexpr Code kNoEnd = 0;
constexpr std::uint32_t kFloatSign = std::uint32_t{1} << 31;

// The two zeros have one step.
constexpr Code step_of(float value) {
    const auto bits = std::bit_cast<std::uint32_t>(value);
    return (bits & kFloatSign) != 0 ? kFloatSign - (bits ^ kFloatSign) : Code{kFloatSign} + bits;
}

constexpr CodeInterval kAllSteps{step_of(-FLT_MAX), step_of(FLT_MAX)};

float float_of(Code step) {
    const auto bits = static_cast<std::uint32_t>(std::clamp(step, kAllSteps.low, kAllSteps.high));
    return std::bit_cast<float>(bits >= kFloatSign ? bits - kFloatSign
                                                   : (kFloatSign - bits) | kFloatSign);
}

// From the box of an argument. The operator itself has the last word.
class BoxMetric final : public Metric {
public:
    BoxMetric(const Column& column, const SpatialBox& from, double scale)
        : Metric(column.first_dimension, column.dimensions), from_(from), scale_(scale) {}

    void floors(std::span<const Code* const> lows, std::span<const Code* const> highs,
                std::span<double> floors) const override {
        const int axes = dimensions() / 2;
        std::ranges::fill(floors, 0);
        for (int axis = 0; axis < axes; ++axis) {
            add_squared_gaps({lows[axis], highs[axis], lows[axes], highs[axes + axis]},
                             from_.low[axis], from_.high[axis], axes > 2 ? kRounding : 0, floors);
        }
        // "<#>" gives the largest float for an empty value.
        for (double& floor : floors)
            floor = std::min<double>(std::sqrt(floor) * scale_ * (1 - kRounding), FLT_MAX);
    }

    double distance(const Entry& entry) const override { return floor_of(entry); }
    bool exact() const override { return false; }

private:
    // Far more than the operators lose by rounding, and far less than a float does.
    static constexpr double kRounding = 0x1p-36;

    // Of one axis, for each page or entry.
    struct Ends {
        const Code* least_low;
        const Code* greatest_low;
        const Code* kind;  // kNoEnd if there may be points
        const Code* greatest_high;
    };

    static void add_squared_gaps(Ends ends, double from_low, double from_high, double least_slack,
                                 std::span<double> sums) {
        const double from_slack =
            least_slack + kRounding * (std::abs(from_low) + std::abs(from_high));
        vectorized([=] {
            for (std::size_t i = 0; i < sums.size(); ++i) {
                const Code greatest_low = ends.greatest_low[i];
                const Code last = std::max(ends.kind[i] == kNoEnd ? greatest_low : 0,
                                           Code{ends.greatest_high[i]});
                const double low = float_of(ends.least_low[i] / 2);
                const double high = float_of(last / 2 + last % 2);
                const double slack = from_slack + kRounding * (std::abs(low) + std::abs(high));
                const double gap =
                    std::max(0.0, std::max(low - from_high, from_low - high) - slack);
                sums[i] += gap * gap;
            }
        });
    }

    SpatialBox from_;
    double scale_;
};

// The steps that each end of each axis of a stored box may have.
class EndSteps {
public:
    EndSteps(int axes, StrategyNumber strategy, const SpatialBox& argument) : axes_(axes) {
        const Placement placement = placement_of(strategy);
        const int positional_axis = strategy < RTOverBelowStrategyNumber ? 0 : 1;
        for (int axis = 0; axis < axes; ++axis) {
            steps_[axis] = {kAllSteps, kAllSteps};
            if (is_positional(placement) && axis != positional_axis)
                continue;
            for (const EndTest test : end_tests(placement)) {
                const Code at =
                    step_of((test.argument == kLow ? argument.low : argument.high)[axis]);
                CodeInterval& steps = steps_[axis][test.stored];
                steps = steps.intersection(Position::at(at).matches(test.comparison).sure);
            }
        }
    }

    bool any() const {
        return std::all_of(steps_.begin(), steps_.begin() + axes_, [](const auto& ends) {
            return !ends[kLow].empty() && !ends[kHigh].empty();
        });
    }

    // The test that tells points from other boxes comes first, since it mostly settles a whole
    // leaf.
    Conjunction for_points(int first, bool sure) const {
        Conjunction all{condition(first + axes_, {kNoEnd, kNoEnd}, sure)};
        for (int axis = 0; axis < axes_; ++axis) {
            const auto [low, high] = steps_[axis];
            const CodeInterval by_low{2 * low.low, 2 * low.high + 1};
            all.push_back(condition(first + axis,
                                    by_low.intersection({2 * high.low - 1, 2 * high.high}), sure));
        }
        return all;
    }

    Conjunction for_boxes(int first, bool sure) const {
        Conjunction all;
        for (const End end : {kHigh, kLow}) {
            for (int axis = 0; axis < axes_; ++axis) {
                const CodeInterval steps = steps_[axis][end];
                all.push_back(
                    condition(first + end * axes_ + axis, {2 * steps.low, 2 * steps.high}, sure));
            }
        }
        return all;
    }

    static Condition condition(int dimension, CodeInterval codes, bool sure) {
        return CodeMatches{codes, sure ? codes : CodeInterval{}}.on(dimension);
    }

private:
    int axes_;
    std::array<std::array<CodeInterval, 2>, 3> steps_;
};

class SpatialMapping final : public ShapeMapping {
public:
    constexpr explicit SpatialMapping(Spatial kind) : kind_(kind), axes_(axes_of(kind)) {}

    void prepare(Column& column) const override {
        column.dimensions = 2 * axes_;
        column.seldom_doubts = true;
    }

    void encode(const Column& column, Datum value, Entry& entry) const override {
        const SpatialBox box = box_in(column, value);
        if (box.form == Form::Unknown) {
            set_apart(column, entry);
            return;
        }
        bool is_point = true;
        for (int axis = 0; axis < axes_; ++axis)
            is_point &= step_of(box.high[axis]) - step_of(box.low[axis]) <= 1;
        for (int axis = 0; axis < axes_; ++axis) {
            const Code low = box.form == Form::Empty ? kNoEnd : step_of(box.low[axis]);
            const Code high = box.form == Form::Empty ? kNoEnd : step_of(box.high[axis]);
            entry.set_code(column.first_dimension + axis, low + (is_point ? high : low));
            entry.set_code(column.first_dimension + axes_ + axis, is_point ? kNoEnd : 2 * high);
        }
    }

    bool serves(Operator op) const override {
        return kind_ == Spatial::Geometry
                   ? op.strategy >= RTLeftStrategyNumber && op.strategy <= RTOverAboveStrategyNumber
                   : op.strategy == RTOverlapStrategyNumber;
    }

    bool orders_by(Operator op) const override {
        return op.strategy == kDistanceStrategy ||
               (op.strategy == kBoxDistanceStrategy && kind_ == Spatial::Geometry);
    }

    // A chord is never longer than its arc. From a value without a box, every floor is zero.
    std::unique_ptr<Metric> metric(const Column& column, Datum argument) const override {
        const SpatialBox from = box_in(column, argument);
        if (!from.has_ends())
            return std::make_unique<BoxMetric>(column, SpatialBox{}, 0);
        return std::make_unique<BoxMetric>(column, from,
                                           kind_ == Spatial::Geometry ? 1 : pg_call([&] {
                                               return radius_for(column.type, argument);
                                           }));
    }

    const char* show(const Column& /*column*/, Code code) const RAISES override {
        return code == kNoEnd ? "none" : show_value(FLOAT4OID, Float4GetDatum(float_of(code / 2)));
    }
    double measure(const Column& /*column*/, Code code) const RAISES override {
        return code == kNoEnd ? -HUGE_VAL : float_of(code / 2);
    }
    const char* dimension_name(const Column& /*column*/, int dimension) const override {
        static constexpr std::array<std::array<const char*, 3>, 2> kNames = {
            {{"low x", "low y", "low z"}, {"high x", "high y", "high z"}}};
        return kNames[dimension / axes_][dimension % axes_];
    }

private:
    SpatialBox box_in(const Column& column, Datum value) const {
        return pg_call([&] { return box_of(column.type, kind_, value); });
    }

    void add_alternatives(const Column& column, Operator op, Datum argument,
                          Disjunction& alternatives) const override {
        if (op.argument_type != column.type)
            pg_call([&] { raise_bad_class(column.type, "It has an operator for another type."); });
        const int first = column.first_dimension;
        const SpatialBox box = box_in(column, argument);
        const bool sure = box.form == Form::Box || box.form == Form::Empty;
        const auto add_all = [&](CodeInterval codes, Match apart) {
            Condition condition = EndSteps::condition(first, codes, sure);
            condition.apart = apart;
            alternatives.emplace_back().require(condition);
        };
        if (box.form == Form::Unknown) {
            add_all(kAllCodes, Match::Maybe);
            return;
        }

        const WhenEmpty holds =
            pg_call([&] { return when_empty(column.type, kind_, op.strategy); });
        if (box.has_ends() ? holds.left : holds.both)
            add_all({kNoEnd, kNoEnd}, Match::No);
        const EndSteps steps(axes_, op.strategy, box);
        if (!box.has_ends() || !steps.any()) {
            add_all(!box.has_ends() && holds.right ? CodeInterval{kNoEnd + 1, kMaxCode}
                                                   : CodeInterval{},
                    Match::Maybe);
            return;
        }
        // Those that stand apart go with the points, which spares each page another pass.
        Conjunction points = steps.for_points(first, sure);
        for (Condition& condition : points)
            condition.apart = Match::Maybe;
        alternatives.emplace_back(points);
        alternatives.emplace_back(steps.for_boxes(first, sure));
    }

    Spatial kind_;
    int axes_;
};

constexpr SpatialMapping kGeometry(Spatial::Geometry);
constexpr SpatialMapping kGeography(Spatial::Geography);

}  // namespace

const Mapping* postgis_mapping(Oid type) RAISES {
    const std::optional<Spatial> kind = spatial_kind(type);
    if (!kind)
        return nullptr;
    return kind == Spatial::Geometry ? &kGeometry : &kGeography;
}

}  // namespace omega::pg

OMEGA_MAPPING_FUNCTION(postgis, postgis_mapping)
