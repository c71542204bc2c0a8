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

struct Survey {
    std::uint64_t sum = 0;
    bool is_narrow = true;  // no term has more than kLowBits; otherwise the sum may have wrapped
};

Survey survey(const std::int64_t* terms, int rows) {
    return vectorized([=] {
        std::uint64_t sum = 0;
        std::uint64_t bits = 0;
        for (int row = 0; row < rows; ++row) {
            sum += static_cast<std::uint64_t>(terms[row]);
            bits |= static_cast<std::uint64_t>(terms[row]) + kLowMask + 1;
        }
        return Survey{sum, bits >> (kLowBits + 1) == 0};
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

// For one group that takes every row. False if this kind has no such way.
bool Accumulator::add_all_at_once(const Values& values, int rows) {
    State& state = states_[kOnlyGroup];
    if (kind_ == Kind::Least) {
        challenge(state, kernels().extremes(values.data, rows).least, std::less());
    } else if (kind_ == Kind::Greatest) {
        challenge(state, kernels().extremes(values.data, rows).greatest, std::greater());
    } else if (kind_ != Kind::Count) {
        return false;
    }
    state.count += rows;
    return true;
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

void Accumulator::add_to_sums(const Values& values, Flags taken, const GroupNumber* groups,
                              int rows) {
    constexpr int kTermsPerCarry = 1 << (62 - kLowBits);
    if ((terms_since_carry_ += rows) > kTermsPerCarry) {
        for (State& state : states_)
            add_wide(state, static_cast<std::int64_t>(std::exchange(state.low, 0)));
        terms_since_carry_ = rows;
    }

    const Survey terms = values.decimals == nullptr ? survey(values.data, rows) : Survey{0, false};
    if (terms.is_narrow && groups == nullptr && taken == nullptr) {
        State& state = states_[kOnlyGroup];
        state = {state.count + rows, state.low + terms.sum, state.high,
                 std::max<std::int64_t>(state.decimals, scale_)};
    } else if (terms.is_narrow && scale_ == 0) {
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
    states_.resize(end);
    const Flags taken = taken_rows(values, wanted, rows);
    if (rows == 0 || (groups == nullptr && taken == nullptr && add_all_at_once(values, rows)))
        return;

    const auto each = [&](auto step) { add_each(values, taken, groups, rows, step); };
    switch (kind_) {
        case Kind::Count:
            return each([](State& /*state*/, const Values& /*all*/, int /*row*/) {});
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
