// postgres.h for C++. Include it before any other PostgreSQL header.
#pragma once

extern "C" {
#include "postgres.h"

#include "fmgr.h"
#include "utils/rel.h"
}

// PostgreSQL redirects these to its own versions, which breaks every later use of them in std.
#undef fprintf
#undef printf
#undef snprintf
#undef sprintf
#undef vfprintf
#undef vprintf
#undef vsnprintf
#undef vsprintf

// Marks a function that reports errors as a C function of PostgreSQL does, by longjmp. It never
// throws, it holds no object with a destructor, and C++ code calls it through pg_call().
#define RAISES noexcept

// Declares a function that SQL can call, and opens its definition.
#define OMEGA_SQL_FUNCTION(name)                         \
    _Pragma("GCC visibility push(default)") extern "C" { \
        PG_FUNCTION_INFO_V1(name);                       \
    }                                                    \
    _Pragma("GCC visibility pop") extern "C" Datum name(PG_FUNCTION_ARGS)
