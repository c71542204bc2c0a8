// The conditions on an index's column that follow from a call of a function.
#pragma once

#include "pg/plan/index_context.h"

namespace omega::pg::plan {

struct Derived {
    List* conditions = NIL;  // each of the form "column op argument"
    int column = 0;
    bool lossy = true;     // the call must still be tested
    bool spatial = false;  // it is PostGIS's, and so PostgreSQL's own paths lack it
};

// Asks the function's planner support.
Derived derive_from(const IndexContext& context, FuncExpr* call);

}  // namespace omega::pg::plan
