// What a variance needs beyond a count and a sum, for each group.
#pragma once

#include "core/query/accumulator.h"

namespace omega {

// An unsigned integer that holds the sum of the squares of any number of 64-bit integers.
class LongInteger {
public:
    static LongInteger magnitude_of(WideInteger value) {
        const auto magnitude = static_cast<Wide>(value < 0 ? -value : value);
        LongInteger result;
        result.words_ = {static_cast<std::uint64_t>(magnitude),
                         static_cast<std::uint64_t>(magnitude >> 64), 0};
        return result;
    }

    void add_square_of(std::int64_t term) {
        const auto square = static_cast<Wide>(static_cast<WideInteger>(term) * term);
        const Wide low = (Wide{words_[1]} << 64 | words_[0]) + square;
        words_[0] = static_cast<std::uint64_t>(low);
        words_[1] = static_cast<std::uint64_t>(low >> 64);
        words_[2] += low < square ? 1 : 0;
    }

    bool is_zero() const { return words_ == decltype(words_){}; }

    // Divides the number, and gives the remainder.
    int divide(int divisor) {
        Wide rest = 0;
        for (std::size_t place = words_.size(); place-- > 0;) {
            rest = rest << 64 | words_[place];
            words_[place] = static_cast<std::uint64_t>(rest / divisor);
            rest %= divisor;
        }
        return static_cast<int>(rest);
    }

private:
    __extension__ using Wide = unsigned __int128;

    std::array<std::uint64_t, 3> words_{};  // the lowest first
};

// The squares of floats would cancel when the squared mean is taken from them. So this adds up
// squared deviations from the mean so far, by the recurrence of Youngs and Cramer, as PostgreSQL
// does.
struct Deviations {
    void add(double term) {
        count += 1;
        sum += term;
        if (count > 1) {
            const double deviation = term * count - sum;
            squares += deviation * deviation / (count * (count - 1));
        }
    }

    double count = 0;
    double sum = 0;
    double squares = 0;
};

}  // namespace omega
