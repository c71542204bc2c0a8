// The statements that the advice is for: the caller's own, or those that the server has counted.
#pragma once

#include <span>

#include "pg/postgres_api.h"

extern "C" {
#include "utils/array.h"
}

namespace omega::pg::adviser {

struct Statement {
    const char* text = nullptr;
    int64 label = 0;  // its place in the caller's list, or its queryid
    double weight = 1;
    double rows = 0;  // that it has given or changed, if it was counted
    // The role that ran it, if it was counted. Planning calls some of a statement's functions, so
    // no other role's rights may be used for that.
    Oid role = InvalidOid;
};

struct Statements {
    std::span<Statement> each;
    bool were_counted = false;
};

Statements statements_in(ArrayType* texts);

// From pg_stat_statements: those of this database whose text the caller may see, weighted by their
// total time and in that order. One that several roles have run comes once for each.
Statements counted_statements();

}  // namespace omega::pg::adviser
