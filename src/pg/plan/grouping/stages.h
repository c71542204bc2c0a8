// The two stages of an aggregation: Omega Aggregates below, and PostgreSQL's own node above.
#pragma once

#include "pg/plan/grouping/tables.h"

namespace omega::pg::plan {

// What each table has to give, in terms of the top relation.
struct Demand {
    PathTarget* rows;    // the input of an aggregation by PostgreSQL, with its keys labelled
    PathTarget* groups;  // the same, or keys and partial aggregates
    bool partial = false;
    // The clauses by which PostgreSQL can hash the rows into those groups, if it can.
    std::optional<List*> keys = std::nullopt;
    // As Program::groupings. If there are any, `groups` ends with a column for a group's grouping.
    List* groupings = NIL;
    // The place in `groups` of a call of unnest(), or of an array column whose members may be given
    // in arrays of their own; or -1.
    int unnested = -1;
};

// The node above the tables.
struct Top {
    List* keys;
    List* order;  // that a sorted aggregation needs
    bool grouped;
    bool may_hash;
    bool may_sort = true;
    AggSplit split;
    List* having;
    PathTarget* target;
    // If `target` has other expressions than the query's: those, and the list of the new
    // aggregates.
    PathTarget* names = nullptr;
    PlannerInfo* aggregates = nullptr;
    bool is_distinct = false;
    bool has_sets = false;  // then its order is none that the query knows
};

// One path for all the tables, or null if one cannot take part or no index suits.
Path* lower_stage(const Tables& tables, const Demand& demand, bool parallel);

// `alone` is the cost of the lower stage in one process.
bool may_gain_by_workers(const Tables& tables, const RelOptInfo* output, Cost alone);

// Adds to `output` the ways to finish the aggregation, which has about so many groups.
void add_upper_stage(PlannerInfo* root, Path* below, const Top& top, double groups,
                     RelOptInfo* output);

}  // namespace omega::pg::plan
