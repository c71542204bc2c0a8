// Counts and sums for a few groups, kept in a form that takes one addition a row.
//
// A word holds a count in its low bits and a sum above them. Rows that follow each other are often
// in one group, and each would wait for the addition before it. So a group has several words, which
// the rows take in turn.
#pragma once

#include "core/query/groups.h"

namespace omega {

class Tallies {
public:
    static constexpr GroupNumber kMostGroups = 1024;
    static constexpr int kTermBits = 32;  // with the sign

    struct Tally {
        std::int64_t count = 0;
        std::int64_t sum = 0;
    };

    bool has_room_for(int rows) const { return rows_ + rows < 1 << kCountBits; }

    // Without terms, it only counts. `taken` may be null, and all groups are below `end`.
    void add(const std::int64_t* terms, Flags taken, const GroupNumber* groups, GroupNumber end,
             int rows);

    // No later group has anything.
    GroupNumber end() const { return words_.size(); }
    Tally of(GroupNumber group) const;

    void clear() {
        words_.clear();
        rows_ = 0;
    }

private:
    static constexpr int kCountBits = 16;
    static constexpr int kTurns = 4;
    static_assert(kTermBits + 2 * kCountBits <= 64);

    template <typename WordOf>
    void add_words(const GroupNumber* groups, int rows, WordOf word_of);

    Vector<std::array<std::uint64_t, kTurns>> words_;
    int rows_ = 0;
};

}  // namespace omega
