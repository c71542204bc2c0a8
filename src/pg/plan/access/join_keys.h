// The keys of the tables that ours is joined to, as conditions of its search.
#pragma once

#include "pg/plan/index_context.h"

namespace omega::pg::plan {

inline constexpr int kMostKeySources = 16;

struct KeySource {
    int column;
    Operator op;
    RelOptInfo* table;
    // Of the join, unless it is an outer one.
    const EquivalenceClass* equal;
    Var* key;
    Path* path;  // gives the key, and is nobody else's
    Selectivity selectivity;
    bool is_slow_to_probe;  // for each of our rows, whatever the planner thinks
};

// Those that are worth reading: a list of KeySources.
List* key_sources_of(const IndexContext& context);

}  // namespace omega::pg::plan
