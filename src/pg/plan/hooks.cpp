// The library is loaded when the planner first opens one of its indexes. That is too late for
// planner_hook to see the query, so only hooks that run later are used.
#include "pg/plan/hooks.h"

#include <cmath>
#include <utility>

#include "pg/aggregate/aggregate_scan.h"
#include "pg/aggregate/count_scan.h"
#include "pg/compat.h"
#include "pg/plan/cost.h"
#include "pg/plan/refined_path.h"
#include "pg/scan/omega_scan.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "optimizer/plancat.h"
#include "optimizer/planner.h"
}

namespace omega::pg {
namespace {

get_relation_info_hook_type previous_relation_info = nullptr;
set_rel_pathlist_hook_type previous_rel_pathlist = nullptr;
create_upper_paths_hook_type previous_upper_paths = nullptr;

void on_relation_info(PlannerInfo* root, Oid relation, bool inherited, RelOptInfo* table) {
    if (previous_relation_info != nullptr)
        previous_relation_info(root, relation, inherited, table);
    forbid_unsafe_parallelism(root, table);
    show_gist_families(table);
    if (!compat::kRecognisesBoolFamilies)
        show_btree_bool_family(table);
}

// Whether the query wants only the first few rows of this table, and some path gives them for less
// than a small index of ours takes to start. Planning more would take longer than running it.
bool has_unbeatable_path(const PlannerInfo* root, const RelOptInfo* table) {
    const Query* const query = root->parse;
    if (root->tuple_fraction < 1 || table->reloptkind != RELOPT_BASEREL ||
        bms_membership(root->all_baserels) != BMS_SINGLETON || query->hasAggs ||
        query->hasWindowFuncs || query->groupClause != NIL || query->distinctClause != NIL)
        return false;
    const double fraction = std::min(1.0, root->tuple_fraction / std::max(1.0, table->rows));
    const Path* const best = get_cheapest_fractional_path_for_pathkeys(
        table->pathlist, root->query_pathkeys, nullptr, fraction);
    return best != nullptr && !compat::is_disabled(best) &&
           std::lerp(best->startup_cost, best->total_cost, fraction) < cost_of_descent(1);
}

// Only a TID scan can find that row. From PostgreSQL 18 on, no cost keeps other paths from winning.
bool wants_row_of_cursor(const RelOptInfo* table) {
    for (int i = 0; i < list_length(table->baserestrictinfo); ++i) {
        if (IsA(list_nth_node(RestrictInfo, table->baserestrictinfo, i)->clause, CurrentOfExpr))
            return true;
    }
    return false;
}

// Another extension has the last word: it may remove paths, as one that applies hints does.
void on_rel_pathlist(PlannerInfo* root, RelOptInfo* table, Index number, RangeTblEntry* entry) {
    // A sample scan must stay one, and the paths of a parent are made of its children's.
    if (entry->rtekind == RTE_RELATION && !entry->inh && entry->tablesample == nullptr) {
        mend_distance_paths(root, table);
        if (!wants_row_of_cursor(table) && !has_unbeatable_path(root, table)) {
            add_bitmap_path(root, table);
            add_refined_paths(root, table);
            add_ordered_paths(root, table);
        }
        mend_postgis_conditions(table->pathlist);
        mend_postgis_conditions(table->partial_pathlist);
    }
    if (previous_rel_pathlist != nullptr)
        previous_rel_pathlist(root, table, number, entry);
    answer_request_for_reads(root, table);
}

// Whether another index has the rows for the price of one leaf and one heap page. Planning to count
// or group them in ours would take longer than fetching them.
bool is_point_lookup(const RelOptInfo* input) {
    Path* const path = input->cheapest_total_path;
    const IndexPath* const scan = path != nullptr ? index_scan_below(path) : nullptr;
    return scan != nullptr && !is_ours(scan->indexinfo) &&
           path->total_cost < 2 * random_page_cost + seq_page_cost;
}

void on_upper_paths(PlannerInfo* root, UpperRelationKind stage, RelOptInfo* input,
                    RelOptInfo* output, void* extra) {
    if (previous_upper_paths != nullptr)
        previous_upper_paths(root, stage, input, output, extra);
    if ((stage != UPPERREL_GROUP_AGG && stage != UPPERREL_DISTINCT) || is_point_lookup(input))
        return;
    if (stage == UPPERREL_DISTINCT)
        add_distinct_paths(root, input, output);
    else if (!add_count_path(root, input, output))
        add_aggregate_paths(root, input, output,
                            static_cast<GroupPathExtraData*>(extra)->havingQual);
}

}  // namespace

void install_planner_hooks() {
    RegisterCustomScanMethods(&kCountScanMethods);
    RegisterCustomScanMethods(&kAggregateScanMethods);
    RegisterCustomScanMethods(&kOmegaScanMethods);
    previous_relation_info = std::exchange(get_relation_info_hook, on_relation_info);
    previous_rel_pathlist = std::exchange(set_rel_pathlist_hook, on_rel_pathlist);
    previous_upper_paths = std::exchange(create_upper_paths_hook, on_upper_paths);
}

}  // namespace omega::pg
