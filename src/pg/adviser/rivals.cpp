#include "pg/adviser/rivals.h"

#include "pg/plan/lists.h"

namespace omega::pg::adviser {
namespace {

using plan::Each;

// The share of its table's rows that an index gives a path. An index of ours counts for nothing
// here, since the adviser judges those as it does its own.
double share_found(Path* path) {
    if (IsA(path, IndexPath) && !plan::is_ours(castNode(IndexPath, path)->indexinfo))
        return castNode(IndexPath, path)->indexselectivity;
    if (IsA(path, TidPath))
        return 0;
    const bool is_union = IsA(path, BitmapOrPath);
    double share = is_union ? 0 : 1;
    for (Path* const part : plan::parts_of_bitmap(path))
        share = is_union ? share + share_found(part) : share * share_found(part);
    return std::min(1.0, share);
}

advice::Rival rival_in(Path* path, double limit) {
    check_stack_depth();
    if (IsA(path, AppendPath) || IsA(path, MergeAppendPath)) {
        advice::Rival all{.is_index_only = true, .is_in_order = true};
        for (Path* const part :
             Each<Path>(IsA(path, AppendPath) ? castNode(AppendPath, path)->subpaths
                                              : castNode(MergeAppendPath, path)->subpaths)) {
            const advice::Rival one = rival_in(part, limit);
            all = {all.rows + one.rows, all.is_index_only && one.is_index_only,
                   all.is_in_order && one.is_in_order};
        }
        return all;
    }
    const IndexPath* const scan = IsA(path, IndexPath) ? castNode(IndexPath, path) : nullptr;
    const bool is_other = scan != nullptr && !plan::is_ours(scan->indexinfo);
    if (is_other && scan->indexorderbys != NIL && limit > 0)
        return {.rows = limit};
    // A partition that is read in sequence costs about as much for a row as an index-only scan.
    return {share_found(path) * path->parent->tuples,
            (is_other && path->pathtype == T_IndexOnlyScan) || path->pathtype == T_SeqScan,
            is_other};
}

}  // namespace

std::span<const advice::Rival> rivals_of(const PlannerInfo* root, const RelOptInfo* table,
                                         double limit, double outer_rows, MemoryContext memory) {
    auto* const rivals = static_cast<advice::Rival*>(
        MemoryContextAlloc(memory, list_length(table->pathlist) * sizeof(advice::Rival)));
    std::size_t count = 0;
    for (Path* const path : Each<Path>(table->pathlist)) {
        if (path->pathtype == T_SeqScan || (path->param_info != nullptr && outer_rows == 0))
            continue;
        advice::Rival rival = rival_in(path, limit);
        rival.rows *= path->param_info != nullptr ? outer_rows : 1;
        rival.is_in_order &= path->pathkeys != NIL && root->sort_pathkeys != NIL &&
                             linitial(path->pathkeys) == linitial(root->sort_pathkeys);
        rivals[count++] = rival;
    }
    return {rivals, count};
}

}  // namespace omega::pg::adviser
