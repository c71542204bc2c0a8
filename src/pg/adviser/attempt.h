// Work that may fail without ending the advice, and that must change nothing.
#pragma once

#include "pg/postgres_api.h"

namespace omega::pg::adviser {

// Runs the function in a subtransaction that is read-only, waits only briefly for a lock, and is
// always rolled back. What it allocates in the current memory context is freed. The result is the
// message of its error, or null. A request to cancel is raised again.
const char* attempt(void (*function)(void*), void* argument);

template <typename Body>
const char* attempt(Body body) {
    return attempt([](void* argument) { (*static_cast<Body*>(argument))(); }, &body);
}

}  // namespace omega::pg::adviser
