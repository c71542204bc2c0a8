// As a coordinate rises, the result of each such comparison changes at most once, even with
// rounding. So the code at which it changes is found by trying the comparison itself, and no match
// needs a recheck.
#include "pg/types/coordinate.h"

#include "pg/postgres_api.h"

extern "C" {
#include "utils/geo_decls.h"
}

namespace omega::pg {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

// The first code of a number that passes `test`, or the code after infinity's. Once true, the test
// stays true. The search widens from `guess`, which is seldom off by more than a step.
template <typename Test>
Code first_passing(double guess, Test test) {
    Code failing = code_of_double(-kInfinity) - 1;
    Code passing = code_of_double(kInfinity) + 1;
    Code probe = code_of_double(guess);
    Code step = 1;
    while (passing - failing > 1) {
        const bool passes = test(double_of_code(probe));
        (passes ? passing : failing) = probe;
        step = std::min(step, (passing - failing) / 2);
        probe = passes ? passing - step : failing + step;
        step *= 2;
    }
    return passing;
}

template <typename Test>
CodeInterval upwards(double guess, Test test) {
    return {first_passing(guess, test), code_of_double(kInfinity)};
}

template <typename Test>
CodeInterval downwards(double guess, Test test) {
    return {code_of_double(-kInfinity),
            first_passing(guess, [&](double x) { return !test(x); }) - 1};
}

}  // namespace

CodeInterval exact_coordinates(Comparison comparison, double argument) {
    if (std::isnan(argument))
        return {};
    const CodeInterval numbers{code_of_double(-kInfinity), code_of_double(kInfinity)};
    return Position::of_double(argument).matches(comparison).sure.intersection(numbers);
}

CodeInterval fuzzy_coordinates(Comparison comparison, double argument) {
    if (std::isnan(argument))
        return {};
    const double below = argument - EPSILON;
    const double above = argument + EPSILON;
    switch (comparison) {
        case Comparison::Less:
            return downwards(below, [=](double x) { return FPlt(x, argument); });
        case Comparison::LessOrEqual:
            return downwards(above, [=](double x) { return FPle(x, argument); });
        case Comparison::GreaterOrEqual:
            return upwards(below, [=](double x) { return FPge(x, argument); });
        case Comparison::Greater:
            return upwards(above, [=](double x) { return FPgt(x, argument); });
        case Comparison::Equal:
            break;
    }
    return {upwards(below, [=](double x) { return x > argument || FPeq(x, argument); }).low,
            downwards(above, [=](double x) { return x < argument || FPeq(x, argument); }).high};
}

}  // namespace omega::pg
