// What the planner expects one query to read of one index.
#pragma once

#include "pg/postgres_api.h"

extern "C" {
#include "nodes/parsenodes.h"
}

namespace omega::pg {

struct Reads {
    double pages = 0;
    double leaves = 0;
    double segments = 0;
};

// Plans a query on the index's table alone. Raises errors as PostgreSQL does.
Reads predict_reads(Query* query, const char* text, Relation index);

}  // namespace omega::pg
