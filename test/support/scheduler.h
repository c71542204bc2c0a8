// Several activities on one thread, interleaved as a seed decides.
#pragma once

#include <exception>
#include <functional>
#include <memory>

#include "support/data.h"

namespace omega::test {

// An activity must not pause while it handles an exception: the C++ runtime keeps that state for
// the thread, not for the fiber.
class Scheduler {
public:
    explicit Scheduler(Random& random);
    ~Scheduler();

    void spawn(std::function<void()> activity);
    // Returns when all activities have ended. If one throws, the others are unwound and the
    // exception comes out here. So does a Violation if all wait, or they run without end.
    void run();

    // The rest is for activities. A pause may let others run; a stall does, for up to thousands of
    // their pauses.
    void pause();
    void stall();
    void wait_until(const std::function<bool()>& ready);
    // Unwinds every activity.
    [[noreturn]] void stop();

    std::uint64_t steps() const { return steps_; }

private:
    class Fiber;
    struct Activity;
    struct Stopped {};

    Activity* choose();
    void suspend();
    void fail(const std::exception_ptr& failure);

    Random& random_;
    std::uint64_t pauses_per_switch_;
    std::uint64_t switches_per_stall_;
    std::vector<std::unique_ptr<Activity>> activities_;
    Activity* current_ = nullptr;
    std::uint64_t steps_ = 0;
    bool stopping_ = false;
    std::exception_ptr failure_;
};

}  // namespace omega::test
