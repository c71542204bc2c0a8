#include "core/key/plane.h"

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <random>
#include <vector>

namespace omega {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kNan = std::numeric_limits<double>::quiet_NaN();

// Left, bottom, right, top.
using Box = std::array<double, 4>;

// The floors from the origin to boxes, or to pages of points with those bounds.
std::vector<double> floors_of(const std::vector<Box>& boxes, int dimensions, double tolerance = 0) {
    std::array<std::vector<Code>, 4> sides;
    for (const Box& box : boxes) {
        for (int side = 0; side < 4; ++side)
            sides[side].push_back(code_of_double(box[side]));
    }
    const std::array<const Code*, 4> columns{sides[0].data(), sides[1].data(), sides[2].data(),
                                             sides[3].data()};
    std::vector<double> floors(boxes.size());
    PlaneMetric(0, dimensions, 0, 0, tolerance)
        .floors(std::span(columns).first(dimensions), std::span(columns).last(dimensions), floors);
    return floors;
}

class PlaneTest : public testing::TestWithParam<std::int64_t> {
    void SetUp() override { hwy::SetSupportedTargetsForTest(GetParam()); }
    void TearDown() override { hwy::SetSupportedTargetsForTest(0); }
};

INSTANTIATE_TEST_SUITE_P(EveryInstructionSet, PlaneTest,
                         testing::ValuesIn(hwy::SupportedAndGeneratedTargets()));

std::vector<Box> random_boxes() {
    std::mt19937 random(1);
    std::uniform_real_distribution<double> coordinate(-10, 10);
    std::vector<Box> boxes(1003);
    for (Box& box : boxes) {
        const double left = coordinate(random);
        const double bottom = coordinate(random);
        box = {left, bottom, left + 2, bottom + 3};
    }
    return boxes;
}

TEST_P(PlaneTest, AFloorIsTheSameAloneAsInAVector) {
    const std::vector<Box> boxes = random_boxes();
    for (const int dimensions : {2, 4}) {
        const std::vector<double> floors = floors_of(boxes, dimensions);
        for (std::size_t i = 0; i < boxes.size(); ++i)
            ASSERT_EQ(floors[i], floors_of({boxes[i]}, dimensions).front());
    }
}

TEST_P(PlaneTest, FloorsLieJustBelowTheDistance) {
    const std::vector<Box> boxes = random_boxes();
    for (const int dimensions : {2, 4}) {
        const std::vector<double> floors = floors_of(boxes, dimensions);
        for (std::size_t i = 0; i < boxes.size(); ++i) {
            const double distance = std::hypot(std::clamp(0.0, boxes[i][0], boxes[i][2]),
                                               std::clamp(0.0, boxes[i][1], boxes[i][3]));
            ASSERT_LE(floors[i], distance);
            ASSERT_NEAR(floors[i], distance, 1e-11);
        }
    }
}

TEST_P(PlaneTest, ExtremeCoordinatesNeitherOverflowNorRoundUp) {
    for (const double far : {5e-324, 1.6e-162, 1e200, 1.7e308, kInfinity}) {
        const double floor = floors_of({{far, 0, far, 0}}, 2).front();
        EXPECT_GE(floor, 0) << far;
        EXPECT_LE(floor, far) << far;
    }
}

TEST_P(PlaneTest, NanAmongPointsLeavesTheOtherBoundsInForce) {
    EXPECT_NEAR(floors_of({{3, 4, kNan, kNan}}, 2).front(), 5, 1e-12);
    EXPECT_EQ(floors_of({{kNan, kNan, kNan, kNan}}, 2).front(), 0);
}

TEST_P(PlaneTest, BoxesGetSlackThatGrowsWithThem) {
    EXPECT_NEAR(floors_of({{3, -1, 4, 1}}, 4, 0.5).front(), 2.5, 1e-12);
    for (const double right : {1e20, kInfinity, kNan})
        EXPECT_EQ(floors_of({{3, -1, right, 1}}, 4).front(), 0) << right;
}

}  // namespace
}  // namespace omega
