// What the functions of an operator class must be for an index to call them.
//
// A function can be altered after an index was built on it. So these questions are asked at each
// use, and the answers are not kept in the Schema, which the planner and VACUUM need regardless.
#pragma once

#include "pg/postgres_api.h"

namespace omega::pg {

[[noreturn]] void raise_bad_class(Oid type, const char* detail) RAISES;

// Raises an error unless every column has at most one support function, and every code function is
// sound.
void check_operator_classes(Relation index) RAISES;

// Warns of each column that has taken the class of another type, as citext can that of text, and so
// cannot be searched by its own "=".
void warn_of_unserved_equality(Relation index) RAISES;

// Whether a search of a column of this family and type calls only PARALLEL SAFE code functions.
bool is_parallel_safe_class(Oid family, Oid type) RAISES;

// Whether a parallel operation is under way that might call a code function unfit for one.
bool is_barred_by_parallel_mode(Oid family, Oid type) RAISES;

}  // namespace omega::pg
