#include "core/query/accumulator.h"

#include "core/kernels.h"

namespace omega {
namespace {

using State = Accumulator::State;

constexpr int kLowBits = Accumulator::kLowBits;
constexpr std::uint64_t kLowMask = (std::uint64_t{1} << kLowBits) - 1;

void add_wide(State& state, std::int64_t term) {
    state.low += static_cast<std::uint64_t>(term) & kLowMask;
    state.high += term >> kLowBits;
}

int count_of(Flags taken, int rows) {
    return taken == nullptr ? rows : vectorized([=] {
        std::uint16_t count = 0;
        for (int row = 0; row < rows; ++row)
            count += taken[row];
        return count;
    });
}

// Of the terms that are taken.
struct Survey {
    std::uint64_t sum = 0;  // which may have wrapped
    int bits = 64;          // that the longest has, with its sign
};

Survey survey(const std::int64_t* terms, Flags taken, int rows) {
    return vectorized([=] {
        std::uint64_t sum = 0;
        std::uint64_t changes = 0;  // the bits that differ from the next lower one
        for (int row = 0; row < rows; ++row) {
            const std::uint64_t term =
                terms[row] & (taken != nullptr ? -std::uint64_t{taken[row]} : ~std::uint64_t{0});
            sum += term;
            changes |= term ^ term << 1;
        }
        return Survey{sum, static_cast<int>(std::bit_width(changes))};
    });
}

template <typename Beats>
void challenge(State& state, std::int64_t value, Beats beats) {
    if (state.count == 0 || beats(value, state.best()))
        state.low = static_cast<std::uint64_t>(value);
}

}  // namespace

Flags Accumulator::taken_rows(const Values& values, Flags wanted, int rows) {
    if (values.nulls == nullptr)
        return wanted;
    for (int row = 0; row < rows; ++row)
        taken_[row] = (values.nulls[row] ^ 1) & (wanted != nullptr ? wanted[row] : 1);
    return taken_.data();
}

State Accumulator::with(State state, Tallies::Tally tally) const {
    if (tally.count > 0) {
        state.count += tally.count;
        state.decimals = std::max<std::int64_t>(state.decimals, scale_);
        add_wide(state, tally.sum);
    }
    return state;
}

State Accumulator::state(GroupNumber group) const {
    return group < states_.size() ? with(states_[group], tallies_.of(group)) : State{};
}

void Accumulator::add_to_tallies(const std::int64_t* terms, Flags taken, const GroupNumber* groups,
                                 int rows) {
    if (!tallies_.has_room_for(rows)) {
        for (GroupNumber group = 0; group < tallies_.end(); ++group)
            states_[group] = state(group);
        tallies_.clear();
    }
    tallies_.add(terms, taken, groups, states_.size(), rows);
}

// For one group that takes every row.
void Accumulator::add_extreme(const Values& values, int rows) {
    State& state = states_[kOnlyGroup];
    const Extremes found = kernels().extremes(values.data, rows);
    if (kind_ == Kind::Least)
        challenge(state, found.least, std::less());
    else
        challenge(state, found.greatest, std::greater());
    state.count += rows;
}

// A row that is not taken goes to kNoGroup, which costs less than a branch that cannot be
// predicted.
template <typename Step>
void Accumulator::add_each(const Values& values, Flags taken, const GroupNumber* groups, int rows,
                           Step step) {
    State* const states = states_.data();
    const auto run = [&](auto group_of) {
        const Values all = values;
#pragma GCC unroll 4
        for (int row = 0; row < rows; ++row) {
            State& state = states[group_of(row)];
            step(state, all, row);
            ++state.count;
        }
    };
    if (groups == nullptr)
        run([=](int row) { return taken != nullptr ? taken[row] : kOnlyGroup; });
    else if (taken == nullptr)
        run([=](int row) { return groups[row]; });
    else
        run([=](int row) { return groups[row] * taken[row]; });
}

void Accumulator::add_to_counts(Flags taken, const GroupNumber* groups, int rows) {
    if (groups == nullptr)
        states_[kOnlyGroup].count += count_of(taken, rows);
    else if (states_.size() <= Tallies::kMostGroups)
        add_to_tallies(nullptr, taken, groups, rows);
    else
        add_each({}, taken, groups, rows,
                 [](State& /*state*/, const Values& /*all*/, int /*row*/) {});
}

void Accumulator::add_to_sums(const Values& values, Flags taken, const GroupNumber* groups,
                              int rows) {
    constexpr int kTermsPerCarry = 1 << (62 - kLowBits);
    if ((terms_since_carry_ += rows) > kTermsPerCarry) {
        for (State& state : states_)
            add_wide(state, static_cast<std::int64_t>(std::exchange(state.low, 0)));
        terms_since_carry_ = rows;
    }

    const Survey terms = values.decimals == nullptr ? survey(values.data, taken, rows) : Survey{};
    if (terms.bits <= kLowBits && groups == nullptr) {
        states_[kOnlyGroup] = with(states_[kOnlyGroup],
                                   {count_of(taken, rows), static_cast<std::int64_t>(terms.sum)});
    } else if (terms.bits <= Tallies::kTermBits && states_.size() <= Tallies::kMostGroups) {
        add_to_tallies(values.data, taken, groups, rows);
    } else if (terms.bits <= kLowBits && scale_ == 0) {
        add_each(values, taken, groups, rows, [](State& state, const Values& all, int row) {
            state.low += static_cast<std::uint64_t>(all.data[row]);
        });
    } else {
        add_each(values, taken, groups, rows,
                 [scale = scale_](State& state, const Values& all, int row) {
                     add_wide(state, all.data[row]);
                     state.decimals = std::max<std::int64_t>(
                         state.decimals, all.decimals != nullptr ? all.decimals[row] : scale);
                 });
    }
}

bool Accumulator::beats(std::int64_t challenger, std::int64_t best) {
    constexpr int kDefeatBits = 10;
    defeats_.resize(1 << kDefeatBits);
    const std::pair bout(challenger, best);
    auto& defeat =
        defeats_[(static_cast<std::uint64_t>(challenger) * 31 + static_cast<std::uint64_t>(best)) *
                     0x9E37'79B9'7F4A'7C15 >>
                 (64 - kDefeatBits)];
    if (challenger == best || defeat == bout)
        return false;
    if (ranking_->beats(challenger, best))
        return true;
    defeat = bout;
    return false;
}

void Accumulator::add(const Values& values, Flags wanted, const GroupNumber* groups,
                      GroupNumber end, int rows) {
    OMEGA_ASSERT((kind_ == Kind::Ranked) == (ranking_ != nullptr));
    OMEGA_ASSERT(groups == nullptr ? end > kOnlyGroup
                                   : std::all_of(groups, groups + rows,
                                                 [&](GroupNumber each) { return each < end; }));
    states_.resize(end);
    const Flags taken = taken_rows(values, wanted, rows);
    if (rows == 0)
        return;
    if (groups == nullptr && taken == nullptr && (kind_ == Kind::Least || kind_ == Kind::Greatest))
        return add_extreme(values, rows);

    const auto each = [&](auto step) { add_each(values, taken, groups, rows, step); };
    switch (kind_) {
        case Kind::Count:
            return add_to_counts(taken, groups, rows);
        case Kind::Sum:
            return add_to_sums(values, taken, groups, rows);
        case Kind::FloatSum:
            // Starting from zero would turn a sum of -0 into 0.
            return each([](State& state, const Values& all, int row) {
                const auto term = std::bit_cast<double>(all.data[row]);
                state.low = std::bit_cast<std::uint64_t>(
                    state.count == 0 ? term : state.float_sum() + term);
            });
        case Kind::Least:
            return each([](State& state, const Values& all, int row) {
                challenge(state, all.data[row], std::less());
            });
        case Kind::Greatest:
            return each([](State& state, const Values& all, int row) {
                challenge(state, all.data[row], std::greater());
            });
        case Kind::Ranked:
            // The values of rows that are not taken may stand for nothing.
            return each([this](State& state, const Values& all, int row) {
                if (&state != &states_[kNoGroup])
                    challenge(state, all.data[row],
                              [this](std::int64_t a, std::int64_t b) { return beats(a, b); });
            });
    }
}

}  // namespace omega
