// The running state of one aggregate, for each group.
#pragma once

#include "core/query/inputs.h"
#include "core/query/tallies.h"

namespace omega {

__extension__ using WideInteger = __int128;

// The order of values that arrays cannot compare.
class Ranking : public HostObject {
public:
    virtual ~Ranking() = default;
    virtual bool beats(std::int64_t challenger, std::int64_t best) = 0;
};

class Accumulator : public HostObject {
public:
    enum class Kind : std::uint8_t { Count, Sum, FloatSum, Least, Greatest, Ranked };

    // A sum is high * 2^kLowBits + low. Most terms go to the low part alone, and carry only later.
    static constexpr int kLowBits = 42;

    struct State {
        std::int64_t count = 0;  // of the values that were not NULL
        std::uint64_t low = 0;   // with a sign; or else the bits of a double, or the best value
        std::int64_t high = 0;
        std::int64_t decimals = 0;  // the most that a term of a sum is shown with

        WideInteger sum() const {
            return static_cast<WideInteger>(high) * (WideInteger{1} << kLowBits) +
                   static_cast<std::int64_t>(low);
        }
        double float_sum() const { return std::bit_cast<double>(low); }
        std::int64_t best() const { return static_cast<std::int64_t>(low); }
    };

    // `scale` is that of a Sum's decimals. Only Ranked takes a ranking.
    explicit Accumulator(Kind kind, int scale = 0, std::unique_ptr<Ranking> ranking = nullptr)
        : kind_(kind), scale_(scale), ranking_(std::move(ranking)) {}

    // Takes in the wanted rows that are not NULL. `groups` may be null, and all are below `end`.
    void add(const Values& values, Flags wanted, const GroupNumber* groups, GroupNumber end,
             int rows);

    State state(GroupNumber group) const;

private:
    Flags taken_rows(const Values& values, Flags wanted, int rows);
    void add_to_counts(Flags taken, const GroupNumber* groups, int rows);
    void add_to_sums(const Values& values, Flags taken, const GroupNumber* groups, int rows);
    void add_to_tallies(const std::int64_t* terms, Flags taken, const GroupNumber* groups,
                        int rows);
    void add_extreme(const Values& values, int rows);
    State with(State state, Tallies::Tally tally) const;
    template <typename Step>
    void add_each(const Values& values, Flags taken, const GroupNumber* groups, int rows,
                  Step step);
    bool beats(std::int64_t challenger, std::int64_t best);

    Kind kind_;
    int scale_;
    std::unique_ptr<Ranking> ranking_;
    Vector<std::pair<std::int64_t, std::int64_t>>
        defeats_;  // recent challengers, and what beat them
    Vector<State> states_;
    Tallies tallies_;  // what has not been added to the states yet
    int terms_since_carry_ = 0;
    PerRow<std::uint8_t> taken_;
};

}  // namespace omega
