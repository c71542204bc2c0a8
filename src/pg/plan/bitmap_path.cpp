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
IndexPath* find_dense_scan(const RelOptInfo* rel, const List* paths) {
    constexpr double kLeastRows = 1000;
    constexpr double kLeastRowsPerPage = 2;
    for (int i = 0; i < list_length(paths); ++i) {
        auto* const path = static_cast<Path*>(list_nth(paths, i));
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

// A partial path if the scan is one. It has a copy, since add_partial_path() frees what it
// displaces.
Path* cheaper_bitmap(PlannerInfo* root, const IndexPath* original) {
    constexpr double kDiscount = 0.98;  // just enough for add_path() to see a difference
    IndexPath* const scan = makeNode(IndexPath);
    *scan = *original;
    Path& bitmap = create_bitmap_heap_path(root, scan->path.parent, &scan->path, nullptr, 1,
                                           scan->path.parallel_workers)
                       ->path;
    bitmap.total_cost =
        std::clamp(kDiscount * scan->path.total_cost, bitmap.startup_cost, bitmap.total_cost);
    return &bitmap;
}

}  // namespace

void add_bitmap_path(PlannerInfo* root, RelOptInfo* rel) {
    // A bitmap that outgrows work_mem does recheck.
    if (!enable_bitmapscan || !enable_indexscan ||
        std::cmp_greater(rel->pages, tbm_calculate_entries(work_mem * Size{1024})))
        return;
    if (IndexPath* const scan = find_dense_scan(rel, rel->partial_pathlist))
        add_partial_path(rel, cheaper_bitmap(root, scan));
    if (IndexPath* const scan = find_dense_scan(rel, rel->pathlist))
        add_path(rel, cheaper_bitmap(root, scan));
}

}  // namespace omega::pg
