// The error boundary, in both directions.
//
// ereport() leaves by longjmp, which must not cross a frame that has destructors, and an exception
// must not reach C. So a function is of one of two kinds, and its declaration says which:
//
// - A function that is marked RAISES behaves as a C function of PostgreSQL does. It reports errors
//   by longjmp, never throws, and holds no object with a destructor. It calls PostgreSQL and its
//   own kind directly, and whatever may throw through cpp_call().
// - Any other function is ordinary C++. It reports errors by throwing, and calls PostgreSQL and the
//   first kind through pg_call().
//
// Everything in the namespaces plan, adviser, internals and compat of omega::pg is of
// the first kind without being marked. So are the entry points that PostgreSQL itself calls.
//
// A PostgreSQL error stays on PostgreSQL's error stack while the C++ frames unwind, and is then
// rethrown untouched. Nothing may swallow a PendingError, and no destructor may raise or log.
#pragma once

#include <new>
#include <optional>
#include <type_traits>

#include "core/error.h"
#include "pg/postgres_api.h"

namespace omega::pg {

struct PendingError {};

namespace boundary {

// Runs function(argument), and throws PendingError if that raises an error.
void run_guarded(void (*function)(void*), void* argument);

// An exception, copied so that it can be raised once its handler has been left.
class Failure {
public:
    // Call inside a handler.
    static Failure current() noexcept;
    [[noreturn]] void raise(Relation index) const RAISES;

private:
    enum class Source : std::uint8_t { Postgres, Core, Memory, Other };
    Source source_ = Source::Other;
    Error::Kind kind_ = Error::Kind::Corrupted;
    Error::Text text_{};
};

}  // namespace boundary

// Calls PostgreSQL from C++. `body` may throw, but must hold no object with a destructor.
template <typename Body>
auto pg_call(Body body) {
    using Result = decltype(body());
    if constexpr (std::is_void_v<Result>) {
        boundary::run_guarded([](void* argument) { (*static_cast<Body*>(argument))(); }, &body);
    } else {
        Result result{};
        pg_call([&] { result = body(); });
        return result;
    }
}

// Calls C++ from PostgreSQL. `index` is named in errors about its pages.
template <typename Body>
auto cpp_call(Relation index, Body body) RAISES {
    std::optional<boundary::Failure> failure;
    try {
        return body();
    } catch (...) {
        failure = boundary::Failure::current();
    }
    failure->raise(index);
}

// Makes `context` the current memory context, and with that the core's, for a scope.
class ContextScope {
public:
    explicit ContextScope(MemoryContext context) : previous_(MemoryContextSwitchTo(context)) {}
    ContextScope(const ContextScope&) = delete;
    ContextScope& operator=(const ContextScope&) = delete;
    ~ContextScope() { MemoryContextSwitchTo(previous_); }

private:
    MemoryContext previous_;
};

}  // namespace omega::pg
