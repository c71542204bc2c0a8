// What the adviser knows of a table and its queries, with nothing left of types or SQL.
//
// A value is known only by its place among the sorted values of a random sample of the rows. So a
// condition is a few stretches of places, and their length is the share of the rows that match. All
// of this is plain data, which the host owns.
#pragma once

#include <algorithm>
#include <bitset>
#include <cstdint>
#include <span>

namespace omega::advice {

using Place = std::uint16_t;
inline constexpr int kMostSampleRows = 1 << 15;

// The places from `begin` up to, but without, `end`.
struct Stretch {
    Place begin = 0;
    Place end = 0;

    int size() const { return end - begin; }
    bool meets(Stretch other) const {
        return std::max(begin, other.begin) < std::min(end, other.end);
    }
};

inline constexpr int kMostAttributes = 128;
using AttributeSet = std::bitset<kMostAttributes>;

// A column of the table, or an expression, that an index could hold.
struct Attribute {
    // For each row of the sample, the places of all rows with its value. The NULLs come first.
    std::span<const Stretch> places{};
    int nulls = 0;
    double distinct = 0;  // values in the whole table
    double bytes = 0;     // in an entry
    int dimensions = 1;   // as a key

    bool can_be_key = false;
    bool must_be_key = false;  // since an expression cannot be included
    bool takes_splits = false;
    bool is_exact = false;    // an entry can give the value, so that no row has to be read for it
    bool is_derived = false;  // an expression of columns that are exact themselves
    // Whether queries that were not shown are likely to name it, and to filter on it.
    bool is_worth_a_guess = false;
    bool is_category = false;
};

// A condition on one attribute, which narrows a search if that is a key.
struct Test {
    int attribute = 0;
    AttributeSet inputs{};  // with these, it can at least be tested on entries

    // Where the values are that pass. If that is not known, they are taken to lie in so many
    // `pieces` around the values of random rows, and to hold at least this `share` of the rows.
    std::span<const Stretch> accepted{};
    int pieces = 1;
    double share = 0;
    // The accepted values stand for any others, as one customer's number does.
    bool is_example = false;

    // If it could be the predicate of a partial index, a number that it shares with its equals.
    int predicate = -1;
};

struct SortKey {
    int attribute = 0;
    bool descending = false;
};

// A plan on an index of another method that the table has.
struct Rival {
    double rows = 0;  // that it reads, if it runs to its end
    bool is_index_only = false;
    bool is_in_order = false;
};

// One reading of the table by a statement.
struct Scan {
    int statement = 0;
    double weight = 1;
    bool is_repeated = false;  // for each row of an outer query, so that planning hardly counts

    std::span<const Test> tests{};
    double other_share = 1;  // of the rows that pass the remaining conditions
    std::span<const SortKey> order{};
    double limit = 0;  // none if zero
    bool aggregates = false;

    // What those conditions and the choice of the first rows need, and what the result needs. The
    // flags say that they need something besides, which no index can give.
    AttributeSet filtered{};
    AttributeSet returned{};
    bool filters_on_rows = false;
    bool returns_rows = false;

    std::span<const Rival> rivals{};
};

struct Workload {
    double rows = 0;  // of the table
    int sample_rows = 0;
    double address_bytes = 0;  // of a row, in an entry
    int page_bytes = 0;
    std::span<const Attribute> attributes{};
    std::span<const Scan> scans{};
    void (*yield)() = nullptr;  // is called often, and may throw to end the work
};

}  // namespace omega::advice
