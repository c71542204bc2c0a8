// The rows of the advice.
#pragma once

#include <optional>

#include "pg/postgres_api.h"

extern "C" {
#include "nodes/execnodes.h"
}

namespace omega::pg::adviser {

struct Advice {
    const char* statement;
    const char* reason;
    std::optional<double> bytes{};  // of a new index
    List* faster_queries = NIL;     // their texts
};

void report(const ReturnSetInfo& result, const Advice& advice);

// As "a", "a and b" or "a, b and c". A long list is cut short.
const char* in_words(const List* items);

}  // namespace omega::pg::adviser
