// The support functions of an operator class, which has one or the other, or neither.
#pragma once

#include "pg/types/mapping.h"

namespace omega::pg {

// internal -> internal: one of this library's omega_am_*_mapping functions.
inline constexpr int kMappingFunction = 1;
// type -> int8, immutable and order-preserving: for classes written in SQL.
inline constexpr int kCodeFunction = 2;
inline constexpr int kSupportFunctions = 2;

// Null unless `function` is a mapping function that was made for `type`.
const Mapping* named_mapping(Oid function, Oid type) RAISES;
// Null if `function` can give the codes of `type`; else words that follow "the function".
const char* code_function_fault(Oid function, Oid type) RAISES;

}  // namespace omega::pg
