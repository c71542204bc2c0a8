// Seeded entries and predicates.
#pragma once

#include <ostream>
#include <random>
#include <vector>

#include "core/key/predicate.h"

namespace omega::test {

// The standard's distributions differ between libraries, so a seed would not replay everywhere.
class Random {
public:
    explicit Random(std::uint64_t seed) : engine_(seed) {}

    std::uint64_t bits() { return engine_(); }
    std::uint64_t below(std::uint64_t limit) { return bits() % limit; }
    int between(int low, int high) { return low + static_cast<int>(below(high - low + 1)); }
    bool one_in(std::uint64_t count) { return below(count) == 0; }
    // Every number of digits is equally likely.
    std::uint64_t magnitude() {
        const std::uint64_t shift = below(64);
        return bits() >> shift;
    }
    template <typename Items>
    auto pick(const Items& items) {
        return items[below(std::size(items))];
    }

private:
    std::mt19937_64 engine_;
};

enum class Distribution : std::uint8_t {
    Uniform,
    Skewed,
    Sorted,      // the first dimension rises, and the others are uniform
    Descending,  // the first dimension falls
    Diagonal,    // all dimensions rise together
    Drifting,    // the first dimension rises, give or take twenty entries
    AllEqual,
    AllNull,
    Mixed,  // few codes, with marks, NULLs and values that stand apart
};

inline constexpr std::array kDistributions = {
    Distribution::Uniform,    Distribution::Skewed,   Distribution::Sorted,
    Distribution::Descending, Distribution::Diagonal, Distribution::Drifting,
    Distribution::AllEqual,   Distribution::AllNull,  Distribution::Mixed};

std::ostream& operator<<(std::ostream& out, Distribution distribution);

// The TID of a table's row, counted from zero.
constexpr Tid tid_of_row(std::uint64_t row) {
    return make_tid(row / 100, row % 100 + 1);
}

using Entries = std::vector<Entry>;

// An endless table. Unused codes are zero.
class Generator {
public:
    Generator(Distribution distribution, int dimensions, std::uint64_t seed = 1)
        : distribution_(distribution), dimensions_(dimensions), random_(seed) {}

    Entry next();
    Entries take(std::size_t count);

private:
    Code code(int dimension);

    Distribution distribution_;
    int dimensions_;
    Random random_;
    std::uint64_t row_ = 0;
};

// Any kind of predicate, with its ends at or next to the codes of `near`, which may be empty.
Predicate random_predicate(Random& random, int dimensions, std::span<const Entry> near);
// Surely matches the entries that have the key of `entry`, and no others.
Predicate key_predicate(const Entry& entry, int dimensions);

bool same_entry(const Entry& a, const Entry& b, int dimensions);

}  // namespace omega::test
