// The library is loaded when the planner first opens one of its indexes. That is too late for
// planner_hook to see the query, so only hooks that run later are used.
//
// They add paths, and drop only paths on our own index, or what those have beaten. Another
// extension's hook may run before or after them, and may remove those paths or make PostgreSQL's
// again, as one that applies hints does. No answer depends on that.
#include "pg/plan/hooks.h"

#include <utility>

#include "pg/compat.h"
#include "pg/executor/aggregate_scan.h"
#include "pg/executor/count_scan.h"
#include "pg/executor/fallback_scan.h"
#include "pg/executor/omega_scan.h"
#include "pg/executor/sets_scan.h"
#include "pg/executor/total_scan.h"
#include "pg/internals/distinct_key.h"
#include "pg/internals/index_info.h"
#include "pg/internals/parallel_mode.h"
#include "pg/plan/access/access.h"
#include "pg/plan/access/first_rows.h"
#include "pg/plan/grouping/grouping.h"
#include "pg/plan/grouping/window_totals.h"
#include "pg/plan/lists.h"
#include "pg/plan/observed.h"

extern "C" {
#include "optimizer/paths.h"
#include "optimizer/planner.h"
}

namespace omega::pg::plan {
namespace {

set_rel_pathlist_hook_type previous_rel_pathlist = nullptr;
create_upper_paths_hook_type previous_upper_paths = nullptr;

void on_table(PlannerInfo* root, RelOptInfo* table, bool inherited) {
    // The index of a partitioned table is never scanned, and is not known for ours.
    for (IndexOptInfo* const index : Each<IndexOptInfo>(table->indexlist)) {
        if (is_ours(index)) {
            internals::forbid_unsafe_parallelism(root, index);
            internals::adapt_index_info(root, index);
        }
    }
    if (!inherited && Each<IndexOptInfo>(table->indexlist).any(is_ours))
        internals::drop_needless_distinct(root, table);
}

void on_rel_pathlist(PlannerInfo* root, RelOptInfo* table, Index number, RangeTblEntry* entry) {
    // The paths of a parent are made of its children's, and a sample scan must stay one.
    if (entry->inh)
        add_quick_append(root, table);
    else if (entry->rtekind == RTE_RELATION && entry->tablesample == nullptr)
        add_access_paths(root, table);
    if (previous_rel_pathlist != nullptr)
        previous_rel_pathlist(root, table, number, entry);
    show_to_observer(root, table);
}

void on_upper_paths(PlannerInfo* root, UpperRelationKind stage, RelOptInfo* input,
                    RelOptInfo* output, void* extra) {
    if (previous_upper_paths != nullptr)
        previous_upper_paths(root, stage, input, output, extra);
    if (stage == UPPERREL_GROUP_AGG)
        add_aggregate_paths(root, input, output,
                            static_cast<GroupPathExtraData*>(extra)->havingQual);
    else if (stage == UPPERREL_WINDOW)
        add_window_total_paths(root, input, output);
    else if (stage == UPPERREL_DISTINCT)
        add_distinct_paths(root, input, output);
}

}  // namespace

void install_hooks() {
    for (const CustomScanMethods* const methods :
         {&kOmegaScanMethods, &kFallbackScanMethods, &kCountScanMethods, &kAggregateScanMethods,
          &kSetsScanMethods, &kTotalScanMethods})
        RegisterCustomScanMethods(methods);
    compat::install_table_hook<on_table>();
    previous_rel_pathlist = std::exchange(set_rel_pathlist_hook, on_rel_pathlist);
    previous_upper_paths = std::exchange(create_upper_paths_hook, on_upper_paths);
}

}  // namespace omega::pg::plan
