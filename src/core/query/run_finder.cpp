#include "core/query/run_finder.h"

#include <algorithm>
#include <bit>

#include "core/assert.h"

namespace omega {
namespace {

// How far a value is above the last number that differs from `start` by a multiple of `period`.
std::uint64_t phase(std::int64_t value, std::int64_t start, std::uint64_t period) {
    if (value >= start)
        return Run{start, value}.extent() % period;
    return (period - Run{value, start}.extent() % period) % period;
}

std::int64_t above(std::int64_t value, std::uint64_t distance) {
    return static_cast<std::int64_t>(static_cast<std::uint64_t>(value) + distance);
}

std::int64_t below(std::int64_t value, std::uint64_t distance) {
    return static_cast<std::int64_t>(static_cast<std::uint64_t>(value) - distance);
}

}  // namespace

bool RunFinder::ask(Run run) {
    credit_ -= kRowsPerQuestion;
    return runs_.is_constant_on(run);
}

// Most runs have the same length, and start a whole number of such lengths from an earlier run. A
// few earlier starts are tried, because days in summer time start an hour away from those in winter
// time.
std::optional<Run> RunFinder::guess(std::int64_t value, Run limits) {
    for (std::optional<std::int64_t>& start : starts_) {
        if (!start)
            break;
        const std::uint64_t down = phase(value, *start, usual_extent_ + 1);
        const Run run{
            below(value, std::min(down, Run{limits.low, value}.extent())),
            above(value, std::min(usual_extent_ - down, Run{value, limits.high}.extent()))};
        if (ask(run)) {
            std::swap(start, starts_.front());  // the next value is likely to be near
            return run;
        }
    }
    return std::nullopt;
}

// The greatest distance up to the limit for which holds() is true. Steps grow until one is too
// long, and what is left is then halved. Each step goes to the end of a grain if it can; the first
// of those is `to_grain` away.
template <typename Holds>
std::uint64_t RunFinder::reach(std::uint64_t limit, std::uint64_t to_grain, Holds holds) const {
    constexpr std::uint64_t kGrowth = 16;
    const auto grain = static_cast<std::uint64_t>(runs_.grain());
    std::uint64_t good = 0;
    std::uint64_t step = std::max<std::uint64_t>(1, extents_[(searches_ - 1) % extents_.size()]);
    for (bool overshot = false; good < limit;) {
        const std::uint64_t left = limit - good;
        std::uint64_t stride = overshot ? left - left / 2 : std::min(step, left);
        const std::uint64_t past_grain = (good % grain + grain - to_grain) % grain;
        if (const std::uint64_t to_next = grain - past_grain; to_next <= left)
            stride = to_next + (stride - std::min(stride, to_next)) / grain * grain;
        else if (past_grain == 0)
            stride = 1;  // the run most likely ends here

        if (holds(good + stride)) {
            good += stride;
            step = step < UINT64_MAX / kGrowth ? step * kGrowth : UINT64_MAX;
        } else {
            limit = good + stride - 1;
            overshot = true;
        }
    }
    return good;
}

Run RunFinder::search(std::int64_t value, Run limits) {
    const auto grain = static_cast<std::uint64_t>(runs_.grain());
    const std::uint64_t into_grain = phase(value, 0, grain);
    const std::uint64_t down =
        reach(Run{limits.low, value}.extent(), into_grain, [&](std::uint64_t distance) {
            return ask({below(value, distance), value});
        });
    const std::uint64_t up = reach(Run{value, limits.high}.extent(), grain - 1 - into_grain,
                                   [&](std::uint64_t distance) {
                                       return ask({value, above(value, distance)});
                                   });
    return {below(value, down), above(value, up)};
}

void RunFinder::learn(Run run) {
    if (run.extent() > usual_extent_ && run.extent() < UINT64_MAX &&
        std::ranges::count(extents_, run.extent()) > 0) {
        usual_extent_ = run.extent();
        starts_ = {};
    }
    const auto has_its_rhythm = [&](std::optional<std::int64_t> start) {
        return start && phase(run.low, *start, usual_extent_ + 1) == 0;
    };
    if (run.extent() == usual_extent_ && usual_extent_ > 0 &&
        std::ranges::none_of(starts_, has_its_rhythm)) {
        std::shift_right(starts_.begin(), starts_.end(), 1);
        starts_.front() = run.low;
    }
    extents_[searches_++ % extents_.size()] = run.extent();
}

// A guessed run that is too short is still constant, so no question would show the mistake.
// Therefore the first, second, fourth, eighth run and so on are searched for and not guessed.
Run RunFinder::around(std::int64_t value, Run limits) {
    OMEGA_ASSERT(limits.low <= value && value <= limits.high);
    if (!std::has_single_bit(++found_)) {
        if (const std::optional<Run> run = guess(value, limits))
            return *run;
    }
    if (!ask({value, value}))
        return {value, value};
    const Run run = search(value, limits);
    learn(run);
    return run;
}

}  // namespace omega
