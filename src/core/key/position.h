// Where the argument of a comparison, such as the 100 in "price < 100", stands among the codes of a
// dimension: which codes are below it, which are above it, and which tie with it.
#pragma once

#include "core/assert.h"
#include "core/key/predicate.h"

namespace omega {

// How a stored value must compare with an argument.
enum class Comparison : std::uint8_t { Less, LessOrEqual, Equal, GreaterOrEqual, Greater };

// The codes that may match, and those of them that surely do.
struct CodeMatches {
    CodeInterval possible;
    CodeInterval sure;

    Condition on(int dimension) const { return {dimension, CodeSet(possible), CodeSet(sure)}; }
};

// Three runs, any of them empty, that together hold every code: values below the argument, values
// tied with it, and values above it. A tied value is equal to the argument if the position is
// exact, and otherwise may compare in any way.
class Position {
public:
    // With `high` just below `low`, the argument falls between two codes.
    Position(Code low, Code high, bool exact)
        : below_(low == 0 ? CodeInterval{} : CodeInterval{0, low - 1}),
          tied_(low > high ? CodeInterval{} : CodeInterval{low, high}),
          above_(high == kMaxCode ? CodeInterval{} : CodeInterval{high + 1, kMaxCode}),
          exact_(exact) {}

    static Position at(Code code, bool exact = true) { return {code, code, exact}; }
    // Between a code, which is not the last, and the next.
    static Position after(Code code) {
        OMEGA_ASSERT(code < kMaxCode);
        return {code + 1, code, true};
    }
    // Among the codes of doubles, where the two zeros are equal and so is NaN to itself.
    static Position of_double(double value) {
        if (value == 0)
            return {code_of_double(-0.0), code_of_double(0.0), true};
        return at(code_of_double(value));
    }
    static Position unknown() { return {0, kMaxCode, false}; }

    CodeInterval tied() const { return tied_; }
    bool exact() const { return exact_; }

    CodeMatches matches(Comparison comparison) const {
        CodeInterval strictly;
        if (comparison == Comparison::Less || comparison == Comparison::LessOrEqual)
            strictly = below_;
        else if (comparison != Comparison::Equal)
            strictly = above_;
        CodeInterval with_ties = strictly;
        with_ties.include(tied_);

        if (!exact_)
            return {with_ties, strictly};
        if (comparison == Comparison::Less || comparison == Comparison::Greater)
            return {strictly, strictly};
        return {with_ties, with_ties};
    }

private:
    CodeInterval below_;
    CodeInterval tied_;
    CodeInterval above_;
    bool exact_;
};

}  // namespace omega
