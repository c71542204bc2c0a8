// The planner charges a bitmap scan for rechecking every row, which it does only for a maybe, and
// does not charge an index scan for locking a heap page anew for each row. With random_page_cost
// near 1 that makes it choose an index scan that takes twice as long. The cost callback serves both
// plans alike and cannot tell them apart, so the bitmap scan is offered again at a lower price.
#include "pg/plan/hooks.h"

#include <algorithm>
#include <utility>

#include "pg/plan/cost.h"

extern "C" {
#include "miscadmin.h"
#include "nodes/tidbitmap.h"
#include "optimizer/cost.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
}

namespace omega::pg {
namespace {

// The cheapest plain scan of one of our indexes, if it fetches several rows from each heap page and
// the table's access method has bitmap scans.
IndexPath* find_dense_scan(const RelOptInfo* rel) {
    constexpr double kLeastRows = 1000;
    constexpr double kLeastRowsPerPage = 2;
    for (int i = 0; i < list_length(rel->pathlist); ++i) {
        auto* const path = static_cast<Path*>(list_nth(rel->pathlist, i));
        if (path->pathtype != T_IndexScan || path->param_info != nullptr || path->pathkeys != NIL)
            continue;
        IndexPath* const scan = castNode(IndexPath, path);
        const double rows = scan->indexselectivity * rel->tuples;
        if (is_ours(scan->indexinfo) && scan->indexinfo->amhasgetbitmap &&
            rows >= std::max(kLeastRows, kLeastRowsPerPage * rel->pages))
            return scan;
    }
    return nullptr;
}

}  // namespace

void add_bitmap_path(PlannerInfo* root, RelOptInfo* rel) {
    IndexPath* const scan = enable_bitmapscan && enable_indexscan ? find_dense_scan(rel) : nullptr;
    // A bitmap that outgrows work_mem does recheck.
    if (scan == nullptr ||
        std::cmp_greater(rel->pages, tbm_calculate_entries(work_mem * Size{1024})))
        return;
    // Just enough for add_path() to see a difference.
    constexpr double kDiscount = 0.98;
    Path& bitmap = create_bitmap_heap_path(root, rel, &scan->path, nullptr, 1, 0)->path;
    bitmap.total_cost =
        std::clamp(kDiscount * scan->path.total_cost, bitmap.startup_cost, bitmap.total_cost);
    add_path(rel, &bitmap);
}

}  // namespace omega::pg
