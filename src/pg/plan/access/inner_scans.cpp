// An index on several join keys can be the inner side of a nested loop for every set of their
// tables. The planner carries each such path through every join, so that with a dozen tables it
// takes four times as long. Only the most promising ones are left to it.
#include "pg/plan/access/access.h"
#include "pg/plan/access/paths.h"
#include "pg/plan/lists.h"

namespace omega::pg::plan {
namespace {

// Then ours may have displaced that index's path, which the query must not lose.
bool stands_in_for_another(const RelOptInfo* table, const IndexPath* scan) {
    return bms_membership(PATH_REQ_OUTER(&scan->path)) == BMS_SINGLETON &&
           Each<IndexClause>(scan->indexclauses).any([&](const IndexClause* key) {
               const int attribute = scan->indexinfo->indexkeys[key->indexcol];
               return !bms_is_subset(key->rinfo->clause_relids, table->relids) &&
                      Each<IndexOptInfo>(table->indexlist).any([&](const IndexOptInfo* other) {
                          return !is_ours(other) &&
                                 std::ranges::count(std::span(other->indexkeys, other->nkeycolumns),
                                                    attribute) > 0;
                      });
           });
}

bool is_optional(const RelOptInfo* table, Path* path) {
    const IndexPath* const scan = index_scan_below(path);
    return scan != nullptr && is_ours(scan->indexinfo) &&
           !bms_equal(PATH_REQ_OUTER(path), table->lateral_relids) &&
           !stands_in_for_another(table, scan);
}

Cost cost_of_all_loops(const PlannerInfo* root, const Path* path) {
    return most_loops(root, path) * path->total_cost;
}

}  // namespace

void thin_out_inner_scans(PlannerInfo* root, RelOptInfo* table) {
    constexpr int kFewTables = 6;
    constexpr int kKept = 2;
    if (bms_num_members(root->all_baserels) <= kFewTables)
        return;
    List* optional = NIL;
    Cost whole = std::numeric_limits<Cost>::infinity();
    for (Path* const path : Each<Path>(table->pathlist)) {
        if (is_optional(table, path))
            optional = lappend(optional, path);
        else if (path->param_info == nullptr)
            whole = std::min(whole, path->total_cost);
    }
    for (int kept = 0; kept < kKept && optional != NIL; ++kept) {
        Path* best = static_cast<Path*>(linitial(optional));
        for (Path* const path : Each<Path>(optional)) {
            if (cost_of_all_loops(root, path) < cost_of_all_loops(root, best))
                best = path;
        }
        if (kept > 0 && cost_of_all_loops(root, best) > whole)
            break;
        optional = list_delete_ptr(optional, best);
    }
    table->pathlist = list_difference_ptr(table->pathlist, optional);
}

}  // namespace omega::pg::plan
