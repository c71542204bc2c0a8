#include "support/scheduler.h"

#include <ucontext.h>

#include <utility>

#include "support/require.h"

// AddressSanitizer has to be told when the stack changes. Without it, these are null.
extern "C" {
__attribute__((weak)) void __sanitizer_start_switch_fiber(void** fake_stack, const void* bottom,
                                                          std::size_t size);
__attribute__((weak)) void __sanitizer_finish_switch_fiber(void* fake_stack, const void** bottom,
                                                           std::size_t* size);
}

namespace omega::test {

// Boost.Context's packaged library cannot run under AddressSanitizer.
class Scheduler::Fiber {
public:
    explicit Fiber(std::function<void()> body) : body_(std::move(body)) {
        getcontext(&inside_.context);
        inside_.bottom = stack_.get();
        inside_.size = sizeof(Stack);
        inside_.context.uc_stack = {.ss_sp = stack_.get(), .ss_flags = 0, .ss_size = sizeof(Stack)};
        makecontext(&inside_.context, enter, 0);
    }

    bool ended() const { return ended_; }
    void resume() {
        resumed = this;
        transfer(outside_, inside_, false);
    }
    void suspend() { transfer(inside_, outside_, ended_); }

private:
    using Stack = std::array<std::byte, 256 << 10>;
    struct Side {
        ucontext_t context{};
        const void* bottom = nullptr;
        std::size_t size = 0;
    };

    static void enter() {
        Fiber& self = *resumed;
        arrive(nullptr, self.outside_);
        self.body_();
        self.ended_ = true;
        self.suspend();
    }
    static void transfer(Side& from, Side& to, bool for_good) {
        void* fake_stack = nullptr;
        if (__sanitizer_start_switch_fiber != nullptr)
            __sanitizer_start_switch_fiber(for_good ? nullptr : &fake_stack, to.bottom, to.size);
        swapcontext(&from.context, &to.context);
        arrive(fake_stack, to);
    }
    static void arrive(void* fake_stack, Side& left) {
        if (__sanitizer_finish_switch_fiber != nullptr)
            __sanitizer_finish_switch_fiber(fake_stack, &left.bottom, &left.size);
    }

    static inline Fiber* resumed = nullptr;

    std::function<void()> body_;
    std::unique_ptr<Stack> stack_ = std::make_unique_for_overwrite<Stack>();
    Side inside_;
    Side outside_;
    bool ended_ = false;
};

struct Scheduler::Activity {
    explicit Activity(std::function<void()> body) : fiber(std::move(body)) {}

    Fiber fiber;
    const std::function<bool()>* awaited = nullptr;
    std::uint64_t stalled_until = 0;
};

Scheduler::Scheduler(Random& random)
    : random_(random),
      pauses_per_switch_(1 << random.below(5)),
      switches_per_stall_(8 << random.below(5)) {}

Scheduler::~Scheduler() = default;

void Scheduler::spawn(std::function<void()> activity) {
    activities_.push_back(std::make_unique<Activity>([this, activity = std::move(activity)] {
        try {
            if (!stopping_)
                activity();
        } catch (const Stopped&) {
            return;
        } catch (...) {
            fail(std::current_exception());
        }
    }));
}

void Scheduler::run() {
    while (!activities_.empty()) {
        current_ = choose();
        if (current_ == nullptr) {
            fail(std::make_exception_ptr(Violation("deadlock")));
            continue;
        }
        current_->fiber.resume();
        std::erase_if(activities_, [](const auto& each) { return each->fiber.ended(); });
    }
    stopping_ = false;
    if (failure_)
        std::rethrow_exception(std::exchange(failure_, nullptr));
}

// A stalled activity runs only if no other can.
Scheduler::Activity* Scheduler::choose() {
    Activity* stalled = nullptr;
    Activity* chosen = nullptr;
    std::uint64_t ready = 0;
    for (const auto& each : activities_) {
        if (!stopping_ && each->awaited != nullptr && !(*each->awaited)())
            continue;
        if (each->stalled_until > steps_)
            stalled = each.get();
        else if (random_.one_in(++ready))
            chosen = each.get();
    }
    return chosen != nullptr ? chosen : stalled;
}

void Scheduler::pause() {
    constexpr std::uint64_t kMostSteps = 5'000'000;
    require(++steps_ < kMostSteps, "livelock");
    if (!random_.one_in(pauses_per_switch_))
        return;
    if (random_.one_in(switches_per_stall_))
        stall();
    else
        suspend();
}

void Scheduler::stall() {
    current_->stalled_until = steps_ + (std::uint64_t{8} << random_.below(9));
    suspend();
}

void Scheduler::wait_until(const std::function<bool()>& ready) {
    if (ready())
        return;
    current_->awaited = &ready;
    suspend();
}

void Scheduler::stop() {
    stopping_ = true;
    throw Stopped();
}

void Scheduler::suspend() {
    current_->fiber.suspend();
    current_->awaited = nullptr;
    if (stopping_)
        throw Stopped();
}

void Scheduler::fail(const std::exception_ptr& failure) {
    if (!failure_)
        failure_ = failure;
    stopping_ = true;
}

}  // namespace omega::test
