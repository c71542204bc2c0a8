// A bag of numbers in ascending order, in about two bytes for each that differs.
//
// Each number is written once, as two integers of variable length: its distance from the number
// before, and how often it occurs. So bags are merged without being unpacked.
#pragma once

#include <optional>
#include <span>

#include "core/memory.h"

namespace omega {

struct Repeats {
    std::int64_t value;
    std::int64_t count;

    bool operator==(const Repeats&) const = default;
};

using Bag = Vector<std::uint8_t>;

class BagReader {
public:
    // The bytes must come from one of the functions below, and must outlast this.
    explicit BagReader(std::span<const std::uint8_t> bytes)
        : next_(bytes.data()), end_(bytes.data() + bytes.size()) {}

    std::optional<Repeats> next() {
        if (next_ == end_)
            return std::nullopt;
        value_ += read_integer();
        return Repeats{static_cast<std::int64_t>(value_),
                       static_cast<std::int64_t>(read_integer())};
    }

private:
    // Each byte has seven bits, the lowest first. The eighth says that more follow.
    std::uint64_t read_integer() {
        std::uint64_t integer = *next_ & 0x7F;
        for (int shift = 7; (*next_++ & 0x80) != 0; shift += 7)
            integer |= std::uint64_t{*next_ & 0x7FU} << shift;
        return integer;
    }

    const std::uint8_t* next_;
    const std::uint8_t* end_;
    std::uint64_t value_ = 0;
};

// Long work calls this now and then. It may throw, to give the work up.
using Pause = void (*)();

// Leaves the values in no particular state.
Bag bag_of(std::span<std::int64_t> values, Pause pause);

Bag merge_bags(std::span<const Bag> bags, Pause pause);

}  // namespace omega
