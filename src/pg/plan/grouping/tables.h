// The plain tables that make up a relation: itself, or its partitions or heirs.
#pragma once

#include <utility>

#include "pg/compat.h"
#include "pg/plan/index_context.h"

namespace omega::pg::plan {

struct Tables {
    PlannerInfo* root;
    RelOptInfo* top;
    List* leaves;  // RelOptInfos, less those that the planner has ruled out

    // A target of the top relation, in terms of one of the leaves.
    PathTarget* target_for(const RelOptInfo* leaf, PathTarget* target) const;
};

// Whether it is a table, or has partitions or heirs, and none of those is sampled or foreign.
bool is_made_of_tables(PlannerInfo* root, RelOptInfo* relation);

// Nothing unless each can be read by itself, and one has a usable index of ours.
std::optional<Tables> tables_of(PlannerInfo* root, RelOptInfo* relation);

// The cheapest path that make(context) gives for any usable index of the table. It may give null.
template <typename Make>
Path* cheapest_by_any_index(PlannerInfo* root, const RelOptInfo* table, Make make) {
    if (!compat::allows_index_only_scan(table))
        return nullptr;
    const auto rank = [](const Path* path) {
        return std::pair(compat::is_disabled(path), path->total_cost);
    };
    Path* best = nullptr;
    for (int i = 0; i < list_length(table->indexlist); ++i) {
        auto* const index = list_nth_node(IndexOptInfo, table->indexlist, i);
        Path* const path = is_usable(index) ? make(IndexContext::of(root, index)) : nullptr;
        if (path != nullptr && (best == nullptr || rank(path) < rank(best)))
            best = path;
    }
    return best;
}

}  // namespace omega::pg::plan
