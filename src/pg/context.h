// Memory contexts for the core's containers.
#pragma once

#include "pg/boundary.h"

extern "C" {
#include "utils/memutils.h"
}

namespace omega::pg {

// `name` must be a constant.
inline MemoryContext create_context(MemoryContext parent, const char* name) {
    return pg_call(
        [&] { return AllocSetContextCreateInternal(parent, name, ALLOCSET_DEFAULT_SIZES); });
}

// Runs `body` in a context of its own, and frees all that it allocated. After an error, that goes
// with the context that was current.
template <typename Body>
auto with_private_context(const char* name, Body body) {
    MemoryContext context = create_context(CurrentMemoryContext, name);
    const auto result = [&] {
        const ContextScope scope(context);
        return body();
    }();
    MemoryContextDelete(context);
    return result;
}

}  // namespace omega::pg
