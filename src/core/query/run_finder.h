// Finding the run of inputs over which a function of one number has the same result, such as the
// instants from one midnight to the next for date_trunc('day', at). The only question that can be
// asked is whether the function is constant on a given range. Each question costs about as much as
// a few evaluations, so the aim is to ask few.
#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "core/memory.h"

namespace omega {

// Both ends are included.
struct Run {
    std::int64_t low;
    std::int64_t high;

    std::uint64_t extent() const { return static_cast<std::uint64_t>(high) - low; }
};

class Runs : public HostObject {
public:
    virtual ~Runs() = default;

    // It may say no where it is not sure.
    virtual bool is_constant_on(Run run) = 0;

    // A number at whose multiples runs are likely to begin.
    virtual std::int64_t grain() const { return 1; }
};

class RunFinder {
public:
    explicit RunFinder(Runs& runs) : runs_(runs) {}

    // Where nearly every row has a run of its own, questions are wasted. So rows have to pay for
    // them.
    void count_rows(int rows) { credit_ += rows; }
    bool can_afford_search() const { return credit_ > 0; }

    // A run that holds the value and lies within the limits. It need not be the longest.
    Run around(std::int64_t value, Run limits);

private:
    static constexpr int kRowsPerQuestion = 4;
    static constexpr int kFreeQuestions = 1024;

    bool ask(Run run);
    std::optional<Run> guess(std::int64_t value, Run limits);
    Run search(std::int64_t value, Run limits);
    template <typename Holds>
    std::uint64_t reach(std::uint64_t limit, std::uint64_t to_grain, Holds holds) const;
    void learn(Run run);

    Runs& runs_;
    std::int64_t credit_ = std::int64_t{kFreeQuestions} * kRowsPerQuestion;
    std::uint64_t found_ = 0;

    std::array<std::uint64_t, 8> extents_{};  // of the last runs that were searched for
    std::uint64_t searches_ = 0;
    std::uint64_t usual_extent_ = 0;                     // the greatest that has come twice
    std::array<std::optional<std::int64_t>, 3> starts_;  // of the last runs that had it
};

}  // namespace omega
