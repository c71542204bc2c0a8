// point, box, polygon and circle.
//
// A point is (x, y) and the others are (low x, low y, high x, high y). Points and boxes keep every
// coordinate, NaN too. Polygons and circles are their bounding boxes, and stand apart where that
// box says nothing certain. Each rule below restates an operator of geo_ops.c.
#include <cstring>
#include <optional>

#include "core/key/plane.h"
#include "pg/types/coordinate.h"
#include "pg/types/scalar.h"
#include "pg/types/shape.h"

extern "C" {
#include "utils/fmgrprotos.h"
#include "utils/geo_decls.h"
}

namespace omega::pg {
namespace {

enum Axis : std::uint8_t { kX, kY };
constexpr std::array<Axis, 2> kAxes{kX, kY};

// More than the EPSILON of two comparisons, and the rounding in a radius of up to kLargestRadius.
constexpr double kTolerance = 4 * EPSILON;
constexpr double kLargestRadius = 1e9;

double coordinate(const BOX& box, End end, Axis axis) {
    const Point& corner = end == kLow ? box.low : box.high;
    return axis == kX ? corner.x : corner.y;
}

bool has_nan(const Point& point) {
    return std::isnan(point.x) || std::isnan(point.y);
}

bool is_finite(const BOX& box) {
    return std::isfinite(box.low.x) && std::isfinite(box.low.y) && std::isfinite(box.high.x) &&
           std::isfinite(box.high.y);
}

BOX square_around(const Point& centre, double reach) {
    return {{centre.x + reach, centre.y + reach}, {centre.x - reach, centre.y - reach}};
}

// How far an operator's arithmetic can stray around a finite box.
double slack_of(const BOX& box) {
    return kTolerance + 0x1p-46 * std::max({std::abs(box.low.x), std::abs(box.low.y),
                                            std::abs(box.high.x), std::abs(box.high.y)});
}

BOX bounding_box(Oid type, Datum value) {
    if (type == POINTOID)
        return {*DatumGetPointP(value), *DatumGetPointP(value)};
    if (type == BOXOID)
        return *DatumGetBoxP(value);
    if (type == CIRCLEOID)
        return square_around(DatumGetCircleP(value)->center, DatumGetCircleP(value)->radius);

    BOX box;
    const char* after_header = VARDATA_ANY(detoast_packed(value));
    std::memcpy(&box, after_header + offsetof(POLYGON, boundbox) - VARHDRSZ, sizeof box);
    return box;
}

// Tests of a column's coordinates against the corners of an argument.
class BoxQuery {
public:
    BoxQuery(const Column& column, Operator op, Datum argument)
        : corners_(column.first_dimension, column.dimensions),
          is_point_(column.dimensions == 2),
          strategy_(op.strategy),
          box_(bounding_box(op.argument_type, argument)) {}

    Placement placement() const { return placement_of(strategy_); }
    const BOX& box() const { return box_; }

    void require_exactly() {
        require_each([&](EndTest test, Axis axis) {
            return surely(exact_coordinates(test.comparison, at(test, axis)));
        });
    }

    void require_fuzzily() {
        require_each([&](EndTest test, Axis axis) {
            const double argument = at(test, axis);
            // Two points of which one has a NaN are the same only if they are identical.
            if (test.comparison == Comparison::Equal &&
                has_nan(test.argument == kLow ? box_.low : box_.high))
                return Position::of_double(argument).matches(Comparison::Equal);
            return surely(fuzzy_coordinates(test.comparison, argument));
        });
    }

    // For an operator that implies the placement of the bounding boxes, give or take rounding. A
    // point that passes against `inner` too is sure.
    void require_roughly(const std::optional<BOX>& inner = std::nullopt) {
        if (!is_finite(box_)) {
            doubt();
            return;
        }
        const double slack = slack_of(box_);
        require_each([&](EndTest test, Axis axis) {
            const double argument = at(test, axis);
            const Position near(code_of_double(argument - slack), code_of_double(argument + slack),
                                false);
            CodeMatches matches{near.matches(test.comparison).possible, {}};
            if (inner) {
                matches.sure =
                    exact_coordinates(test.comparison, coordinate(*inner, test.argument, axis));
            }
            return matches;
        });
    }

    void doubt() { corners_.doubt(); }
    Conjunction conditions(Match apart) const { return corners_.conditions(apart); }

private:
    static CodeMatches surely(CodeInterval codes) { return {codes, codes}; }
    double at(EndTest test, Axis axis) const { return coordinate(box_, test.argument, axis); }

    template <typename Matcher>
    void require_each(Matcher matcher) {
        const Axis positional_axis = strategy_ < RTOverBelowStrategyNumber ? kX : kY;
        const bool positional = is_positional(placement());
        for (const EndTest test : end_tests(placement())) {
            for (const Axis axis : kAxes) {
                if (!positional || axis == positional_axis)
                    corners_.require(is_point_ ? axis : 2 * test.stored + axis,
                                     matcher(test, axis));
            }
        }
    }

    CornerQuery corners_;
    bool is_point_;
    StrategyNumber strategy_;
    BOX box_;
};

Point point_at(const Entry& entry, int dimension) {
    return {double_of_code(entry.codes[dimension]), double_of_code(entry.codes[dimension + 1])};
}

// A Point begins a BOX, so this is a datum of either type.
BOX shape_at(const Entry& entry, int first_dimension, int dimensions) {
    return {point_at(entry, first_dimension + dimensions - 2), point_at(entry, first_dimension)};
}

// For points and boxes, which can be handed to the operator itself.
class ExactMetric final : public PlaneMetric {
public:
    ExactMetric(const Column& column, const Point& from)
        : PlaneMetric(column.first_dimension, column.dimensions, from.x, from.y, kTolerance),
          is_box_(column.type == BOXOID),
          from_(from) {}

    double distance(const Entry& entry) const override {
        BOX shape = shape_at(entry, first_dimension(), dimensions());
        PGFunction function = point_distance;
        if (is_box_ && !narrow_to_nearest_point(shape))
            function = dist_bp;
        return pg_call([&] {
            return DatumGetFloat8(
                DirectFunctionCall2(function, PointerGetDatum(&shape), PointerGetDatum(&from_)));
        });
    }
    bool exact() const override { return true; }

private:
    // The operator measures the distance to each side, which is slow. It comes to just that of the
    // nearest point, unless tolerances or rounding could make another point seem nearer.
    bool narrow_to_nearest_point(BOX& box) const {
        constexpr double kLargestCoordinate = 1e7;
        const Point nearest{std::max(box.low.x, std::min(from_.x, box.high.x)),
                            std::max(box.low.y, std::min(from_.y, box.high.y))};
        const double margin =
            kTolerance + 0x1p-22 * (std::abs(nearest.x - from_.x) + std::abs(nearest.y - from_.y));
        const auto is_clear = [&](double from, double low, double high) {
            return low > -kLargestCoordinate && high < kLargestCoordinate && high - low > margin &&
                   std::abs(from - low) > margin && std::abs(from - high) > margin;
        };
        if (!is_clear(from_.x, box.low.x, box.high.x) || !is_clear(from_.y, box.low.y, box.high.y))
            return false;
        box.high = nearest;
        return true;
    }

    bool is_box_;
    Point from_;
};

class GeometryMapping : public ShapeMapping {
public:
    constexpr explicit GeometryMapping(Oid type) : type_(type) {}

    void prepare(Column& column) const final {
        column.dimensions = type_ == POINTOID ? 2 : 4;
        column.returnable = type_ == POINTOID || type_ == BOXOID;
    }

    void encode(const Column& column, Datum value, Entry& entry) const final {
        const BOX box = bounding_box(type_, value);
        if (stands_apart(value, box)) {
            set_apart(column, entry);
            return;
        }
        for (int d = 0; d < column.dimensions; ++d) {
            entry.set_code(column.first_dimension + d,
                           code_of_double(coordinate(box, d < 2 ? kLow : kHigh, kAxes[d % 2])));
        }
    }

    Datum decode(const Column& column, const Entry& entry) const final {
        return PointerGetDatum(new (host_allocate(sizeof(BOX)))
                                   BOX(shape_at(entry, column.first_dimension, column.dimensions)));
    }

    bool serves(Operator op) const override {
        if (op.strategy == RTContainsElemStrategyNumber)
            return op.argument_type == POINTOID;
        return op.strategy >= RTLeftStrategyNumber && op.strategy <= RTOverAboveStrategyNumber &&
               op.argument_type == type_;
    }

    bool settles(const Column& column, Operator op) const final {
        return column.returnable && (op.argument_type == POINTOID || op.argument_type == BOXOID);
    }

    bool orders_by(Operator op) const final {
        return op.strategy == RTKNNSearchStrategyNumber && op.argument_type == POINTOID;
    }

    std::unique_ptr<Metric> metric(const Column& column, Datum argument) const final {
        const Point& from = *DatumGetPointP(argument);
        if (column.returnable)
            return std::make_unique<ExactMetric>(column, from);
        return std::make_unique<PlaneMetric>(column.first_dimension, column.dimensions, from.x,
                                             from.y, kTolerance);
    }

    const char* show(const Column& column, Code code) const RAISES final {
        return float_mapping(FLOAT8OID)->show(column, code);
    }
    double measure(const Column& column, Code code) const RAISES final {
        return float_mapping(FLOAT8OID)->measure(column, code);
    }
    const char* dimension_name(const Column& /*column*/, int dimension) const final {
        static constexpr std::array kNames = {"low x", "low y", "high x", "high y", "x", "y"};
        return kNames[type_ == POINTOID ? 4 + dimension : dimension];
    }

private:
    virtual bool stands_apart(Datum /*value*/, const BOX& /*box*/) const { return false; }

    Oid type_;
};

class PointMapping final : public GeometryMapping {
public:
    constexpr PointMapping() : GeometryMapping(POINTOID) {}

    bool serves(Operator op) const override {
        const Oid type = op.argument_type;
        switch (op.strategy) {
            case RTLeftStrategyNumber:
            case RTRightStrategyNumber:
            case RTSameStrategyNumber:
            case RTBelowStrategyNumber:
            case RTAboveStrategyNumber:
            case RTOldBelowStrategyNumber:
            case RTOldAboveStrategyNumber:
                return type == POINTOID;
            case RTContainedByStrategyNumber:
                return type == BOXOID || type == POLYGONOID || type == CIRCLEOID;
            default:
                return false;
        }
    }

private:
    void add_alternatives(const Column& column, Operator op, Datum argument,
                          Disjunction& alternatives) const override {
        BoxQuery query(column, op, argument);
        if (op.argument_type == POINTOID) {
            query.require_fuzzily();
        } else if (op.argument_type == BOXOID) {
            query.require_exactly();
        } else if (op.argument_type == CIRCLEOID) {
            // A little less than the inscribed square.
            const CIRCLE& circle = *DatumGetCircleP(argument);
            query.require_roughly(
                square_around(circle.center, circle.radius * 0.707 - slack_of(query.box())));
        } else {
            query.require_roughly();
            // A point with a NaN can count as inside a polygon that is nowhere near.
            for (const Axis axis : kAxes) {
                const CodeMatches nan{{kNanCode, kNanCode}, {}};
                alternatives.emplace_back().require(nan.on(column.first_dimension + axis));
            }
        }
        alternatives.emplace_back(query.conditions(Match::No));
    }
};

class BoxMapping final : public GeometryMapping {
public:
    constexpr BoxMapping() : GeometryMapping(BOXOID) {}

private:
    void add_alternatives(const Column& column, Operator op, Datum argument,
                          Disjunction& alternatives) const override {
        BoxQuery query(column, op, argument);
        if (op.argument_type == POINTOID)
            query.require_exactly();
        else
            query.require_fuzzily();
        alternatives.emplace_back(query.conditions(Match::No));
    }
};

class PolygonMapping final : public GeometryMapping {
public:
    constexpr PolygonMapping() : GeometryMapping(POLYGONOID) {}

private:
    bool stands_apart(Datum /*value*/, const BOX& box) const override { return !is_finite(box); }

    void add_alternatives(const Column& column, Operator op, Datum argument,
                          Disjunction& alternatives) const override {
        BoxQuery query(column, op, argument);
        if (is_positional(query.placement()))
            query.require_exactly();
        else
            query.require_roughly();
        alternatives.emplace_back(query.conditions(Match::Maybe));
    }
};

class CircleMapping final : public GeometryMapping {
public:
    constexpr CircleMapping() : GeometryMapping(CIRCLEOID) {}

private:
    // circle(point, double precision) accepts a negative radius.
    bool stands_apart(Datum value, const BOX& box) const override {
        const double radius = DatumGetCircleP(value)->radius;
        return !is_finite(box) || radius < 0 || radius > kLargestRadius;
    }

    void add_alternatives(const Column& column, Operator op, Datum argument,
                          Disjunction& alternatives) const override {
        BoxQuery query(column, op, argument);
        if (is_positional(query.placement()))
            query.require_fuzzily();
        else
            query.require_roughly();
        alternatives.emplace_back(query.conditions(Match::Maybe));
    }
};

constexpr PointMapping kPoint;
constexpr BoxMapping kBox;
constexpr PolygonMapping kPolygon;
constexpr CircleMapping kCircle;

const Mapping* geometry_mapping(Oid type) {
    switch (type) {
        case POINTOID:
            return &kPoint;
        case BOXOID:
            return &kBox;
        case POLYGONOID:
            return &kPolygon;
        case CIRCLEOID:
            return &kCircle;
        default:
            return nullptr;
    }
}

}  // namespace
}  // namespace omega::pg

OMEGA_MAPPING_FUNCTION(geometry, geometry_mapping)
