// Order-preserving codes for machine numbers, and intervals and sets of codes.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <span>

#include "core/key/entry.h"
#include "core/memory.h"

namespace omega {

inline constexpr Code kSignBit = Code{1} << 63;

constexpr Code code_of_integer(std::int64_t value) {
    return static_cast<Code>(value) ^ kSignBit;
}
constexpr std::int64_t integer_of_code(Code code) {
    return static_cast<std::int64_t>(code ^ kSignBit);
}

// -0 has the code just below 0, so that it can be returned; a search for zero must name both.
// Every NaN has the one code kNanCode, above infinity.
inline constexpr Code kNanCode = 0xFFF8'0000'0000'0000;

inline Code code_of_double(double value) {
    if (std::isnan(value))
        return kNanCode;
    const auto bits = std::bit_cast<Code>(value);
    return (bits & kSignBit) != 0 ? ~bits : bits | kSignBit;
}
inline double double_of_code(Code code) {
    return std::bit_cast<double>((code & kSignBit) != 0 ? code ^ kSignBit : ~code);
}

// For the codes of 32 bits that a float has, which are made in the same way.
inline float float_of_code(Code code) {
    constexpr std::uint32_t kSign = std::uint32_t{1} << 31;
    const auto bits = static_cast<std::uint32_t>(code);
    return std::bit_cast<float>((bits & kSign) != 0 ? bits ^ kSign : ~bits);
}

// The codes from low to high, both included. The default is the empty interval.
struct CodeInterval {
    Code low = kMaxCode;
    Code high = 0;

    bool empty() const { return low > high; }
    bool contains(Code code) const { return low <= code && code <= high; }
    bool contains(CodeInterval other) const {
        return other.empty() || (low <= other.low && other.high <= high);
    }
    CodeInterval intersection(CodeInterval other) const {
        return {std::max(low, other.low), std::min(high, other.high)};
    }
    // High less low; zero when empty.
    Code extent() const { return empty() ? 0 : high - low; }
    void include(Code code) { include({code, code}); }
    void include(CodeInterval other) {
        low = std::min(low, other.low);
        high = std::max(high, other.high);
    }
    bool operator==(const CodeInterval&) const = default;
};

inline constexpr CodeInterval kAllCodes{0, kMaxCode};

// A set of codes, kept as ascending intervals that are not empty and do not touch.
class CodeSet {
public:
    CodeSet() = default;
    explicit CodeSet(CodeInterval interval) {
        if (!interval.empty())
            intervals_.push_back(interval);
    }
    // The union of intervals in any order. Sorts its argument.
    static CodeSet union_of(std::span<CodeInterval> intervals);

    bool empty() const { return intervals_.empty(); }
    std::span<const CodeInterval> intervals() const {
        return {intervals_.data(), intervals_.size()};
    }
    // The intervals of this set that share a code with `range`.
    std::span<const CodeInterval> overlapping(CodeInterval range) const {
        if (range.empty())
            return {};
        const auto all = intervals();
        const auto first = std::partition_point(
            all.begin(), all.end(), [&](CodeInterval each) { return each.high < range.low; });
        const auto last = std::partition_point(
            first, all.end(), [&](CodeInterval each) { return each.low <= range.high; });
        return {first, last};
    }
    bool contains(Code code) const { return !overlapping({code, code}).empty(); }
    CodeSet intersection(const CodeSet& other) const;
    CodeSet complement() const;
    bool operator==(const CodeSet&) const = default;

private:
    SmallVector<CodeInterval, 2> intervals_;
};

}  // namespace omega
