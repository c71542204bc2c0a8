#include "core/query/bag.h"

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>
#include <utility>

namespace omega {
namespace {

constexpr std::size_t kStepsPerPause = 1 << 16;

class BagWriter {
public:
    // Values must not descend.
    void add(std::int64_t value, std::int64_t count) {
        if (value != pending_.value) {
            write_pending();
            pending_.value = value;
        }
        pending_.count += count;
    }

    Bag finish() {
        write_pending();
        bytes_.resize(used_);
        return std::move(bytes_);
    }

private:
    void write_pending() {
        constexpr std::size_t kMostBytes = 20;
        if (pending_.count == 0)
            return;
        if (used_ + kMostBytes > bytes_.size())
            bytes_.resize(2 * used_ + kMostBytes);
        const auto value = static_cast<std::uint64_t>(pending_.value);
        std::uint8_t* next = bytes_.data() + used_;
        next = write_integer(next, value - std::exchange(written_, value));
        next = write_integer(next, static_cast<std::uint64_t>(std::exchange(pending_.count, 0)));
        used_ = next - bytes_.data();
    }

    static std::uint8_t* write_integer(std::uint8_t* next, std::uint64_t integer) {
        for (; integer > 0x7F; integer >>= 7)
            *next++ = static_cast<std::uint8_t>(integer | 0x80);
        *next = static_cast<std::uint8_t>(integer);
        return next + 1;
    }

    Bag bytes_;
    std::size_t used_ = 0;
    Repeats pending_{0, 0};
    std::uint64_t written_ = 0;  // the value of what the bytes end with
};

// Only the bits in which some values differ need sorting. Small integers have few of those, even as
// doubles or timestamps. A value's offset is its distance from the least, in those bits.
class Offsets {
public:
    explicit Offsets(std::span<const std::int64_t> values) {
        std::int64_t least = values.front();
        std::int64_t greatest = least;
        std::uint64_t differences = 0;
        for (const std::int64_t value : values) {
            least = std::min(least, value);
            greatest = std::max(greatest, value);
            differences |= static_cast<std::uint64_t>(value ^ values.front());
        }
        least_ = static_cast<std::uint64_t>(least);
        shift_ = differences != 0 ? std::countr_zero(differences) : 0;
        last_ = of(greatest);
    }

    std::uint64_t last() const { return last_; }
    std::uint64_t of(std::int64_t value) const {
        return (static_cast<std::uint64_t>(value) - least_) >> shift_;
    }
    std::int64_t value_at(std::uint64_t offset) const {
        return static_cast<std::int64_t>(least_ + (offset << shift_));
    }

private:
    std::uint64_t least_;
    int shift_;
    std::uint64_t last_;
};

Bag bag_by_counting(std::span<const std::int64_t> values, Offsets offsets) {
    Vector<std::uint32_t> counts(offsets.last() + 1);
    for (const std::int64_t value : values)
        ++counts[offsets.of(value)];
    BagWriter writer;
    for (std::size_t offset = 0; offset < counts.size(); ++offset) {
        if (counts[offset] != 0)
            writer.add(offsets.value_at(offset), counts[offset]);
    }
    return writer.finish();
}

Bag bag_of_sorted(std::span<const std::int64_t> values) {
    BagWriter writer;
    for (const std::int64_t value : values)
        writer.add(value, 1);
    return writer.finish();
}

// A radix sort: each pass orders the values by one digit of their offsets, the lowest first, and
// keeps the order of those that tie.
Bag bag_by_digits(std::span<std::int64_t> values, Offsets offsets, Pause pause) {
    constexpr int kLongestDigit = 11;
    const int bits = static_cast<int>(std::bit_width(offsets.last()));
    const int passes = (bits + kLongestDigit - 1) / kLongestDigit;
    const int digit_bits = (bits + passes - 1) / passes;
    const std::size_t digits = std::size_t{1} << digit_bits;

    const HostArray<std::int64_t> room = make_host_array<std::int64_t>(values.size());
    std::span<std::int64_t> moved(room.get(), values.size());
    std::array<std::uint32_t, 1 << kLongestDigit> next;
    for (int shift = 0; shift < bits; shift += digit_bits) {
        const auto digit = [=](std::int64_t value) {
            return offsets.of(value) >> shift & (digits - 1);
        };
        std::fill_n(next.begin(), digits, 0);
        for (const std::int64_t value : values)
            ++next[digit(value)];
        std::exclusive_scan(next.begin(), next.begin() + digits, next.begin(), 0U);
        for (const std::int64_t value : values)
            moved[next[digit(value)]++] = value;
        std::swap(values, moved);
        pause();
    }
    return bag_of_sorted(values);
}

}  // namespace

// Many values are sorted a slice at a time, so that there are pauses, and counts fit 32 bits.
Bag bag_of(std::span<std::int64_t> values, Pause pause) {
    constexpr std::size_t kFewValues = 100;
    constexpr std::size_t kSlice = 1 << 22;
    if (values.size() <= kFewValues) {
        std::ranges::sort(values);
        return bag_of_sorted(values);
    }
    if (values.size() > kSlice) {
        Vector<Bag> slices;
        for (std::size_t first = 0; first < values.size(); first += kSlice)
            slices.push_back(
                bag_of(values.subspan(first, std::min(kSlice, values.size() - first)), pause));
        return merge_bags(slices, pause);
    }
    const Offsets offsets(values);
    return offsets.last() < values.size() ? bag_by_counting(values, offsets)
                                          : bag_by_digits(values, offsets, pause);
}

Bag merge_bags(std::span<const Bag> bags, Pause pause) {
    if (bags.size() <= 1)
        return bags.empty() ? Bag() : bags.front();

    const auto merged = [&](std::span<const Bag> some, Bag& room) {
        return BagReader(some.size() == 1 ? some.front() : room = merge_bags(some, pause));
    };
    std::array<Bag, 2> halves;
    BagReader left = merged(bags.first(bags.size() / 2), halves[0]);
    BagReader right = merged(bags.subspan(bags.size() / 2), halves[1]);
    std::optional<Repeats> from_left = left.next();
    std::optional<Repeats> from_right = right.next();
    BagWriter writer;
    for (std::size_t step = 1; from_left || from_right; ++step) {
        if (!from_right || (from_left && from_left->value <= from_right->value)) {
            writer.add(from_left->value, from_left->count);
            from_left = left.next();
        } else {
            writer.add(from_right->value, from_right->count);
            from_right = right.next();
        }
        if (step % kStepsPerPause == 0)
            pause();
    }
    return writer.finish();
}

}  // namespace omega
