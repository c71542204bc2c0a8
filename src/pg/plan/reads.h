// What the planner expects one query to read of one index, for omega_am_estimate().
#pragma once

#include "pg/postgres_api.h"

extern "C" {
#include "nodes/pathnodes.h"
}

namespace omega::pg::plan {

struct PredictedReads {
    double pages = 0;
    double leaves = 0;
    double segments = 0;
};

// Plans a query on the index's table alone.
PredictedReads predict_reads(Query* query, const char* text, Relation index);

}  // namespace omega::pg::plan
