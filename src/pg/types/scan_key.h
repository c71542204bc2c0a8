// Reading a scan key.
#pragma once

#include <span>

#include "pg/postgres_api.h"

extern "C" {
#include "access/skey.h"
}

namespace omega::pg {

// The right-hand sides of a key's operator: its one argument, or the elements of its array.
struct Arguments {
    std::span<const Datum> values;  // less the NULLs, which no operator matches
    bool has_null = false;
};

Arguments arguments_of(const ScanKeyData& key);
Arguments elements_of(NullableDatum value);

}  // namespace omega::pg
