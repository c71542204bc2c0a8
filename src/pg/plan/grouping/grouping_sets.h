// GROUPING SETS, ROLLUP and CUBE between the two stages of an aggregation. pg/executor/sets_scan.h
// shows the plan.
#pragma once

#include "pg/plan/grouping/stages.h"

namespace omega::pg::plan {

class GroupingSets {
public:
    // `partial` has the keys of all the sets, and partial aggregates.
    GroupingSets(PlannerInfo* root, PathTarget* partial);

    // False if two keys are the same expression, as shop and CASE WHEN true THEN shop END have
    // become by now, or differ only by a collation. The later stages find a column by its
    // expression.
    static bool can_tell_apart(const PathTarget* partial);

    // Has the scans of a table make several groupings, if a single one by all the keys would have
    // too many groups.
    void choose_groupings(const RelOptInfo* table, Demand& demand);

    // `top` is as for a plain GROUP BY of all the keys.
    void add_upper_stage(Path* below, Top top, RelOptInfo* output) const;

private:
    struct Grouping {
        List* keys;  // by their numbers among the keys of `partial_`
        double groups;
    };

    bool is_in_set(int column, const List* set) const;
    List* keys_of(const List* set) const;
    const Grouping* smallest_with(const List* keys) const;
    List* plan_of_set(int number, const List* functions) const;
    double rows_per_group() const;

    PlannerInfo* root_;
    PathTarget* partial_;
    List* sets_;             // each a list of the references of its keys
    List* groupings_ = NIL;  // of Groupings; NIL for one by all the keys
};

}  // namespace omega::pg::plan
