// postgres.h for C++. Include it after the core's and the standard headers, whose names its macros
// would rewrite, and before any other PostgreSQL header.
#pragma once

extern "C" {
#include "postgres.h"

#include "fmgr.h"
#include "utils/rel.h"
}

// Declares a function that SQL can call, and opens its definition.
#define OMEGA_SQL_FUNCTION(name)                         \
    _Pragma("GCC visibility push(default)") extern "C" { \
        PG_FUNCTION_INFO_V1(name);                       \
    }                                                    \
    _Pragma("GCC visibility pop") extern "C" Datum name(PG_FUNCTION_ARGS)
