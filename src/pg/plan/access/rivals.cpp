#include "pg/plan/access/rivals.h"

#include "pg/plan/access/conditions.h"
#include "pg/plan/cost/search.h"
#include "pg/plan/cost/selectivity.h"
#include "pg/plan/lists.h"
#include "pg/plan/refusals.h"

namespace omega::pg::plan {
namespace {

bool is_all_ours(Path* bitmap) {
    return IsA(bitmap, IndexPath) ? is_ours(castNode(IndexPath, bitmap)->indexinfo)
                                  : parts_of_bitmap(bitmap).all(is_all_ours);
}

// Whether a path finds its rows by that restriction, in some index.
bool searches_by(Path* path, const RestrictInfo* restriction) {
    if (IsA(path, IndexPath))
        return !is_ours(castNode(IndexPath, path)->indexinfo) &&
               Each<IndexClause>(castNode(IndexPath, path)->indexclauses)
                   .any([&](const IndexClause* each) { return each->rinfo == restriction; });
    // Its searches are by the arms, and do not name the whole.
    if (IsA(path, BitmapOrPath))
        return restriction->orclause != nullptr && !is_all_ours(path);
    return parts_of_bitmap(path).any([&](Path* each) { return searches_by(each, restriction); });
}

// Statistics list only the common values. For any other, and for a parameter, the planner guesses:
// it may expect 1,500 rows where there are none.
bool is_guess(const IndexContext& context, RestrictInfo* filter) {
    constexpr Selectivity kLargestGuess = 0.025;
    return has_parameter(as_node(filter->clause)) ||
           selectivity_of(context, list_of(filter)) < kLargestGuess;
}

// A rival that has the order too discards fewer rows than we would.
bool is_better_served(const IndexContext& context, RestrictInfo* filter) {
    return Each<Path>(context.table->pathlist).any([&](Path* path) {
        return path->param_info == nullptr && searches_by(path, filter) &&
               (path->pathkeys != NIL || is_guess(context, filter));
    });
}

}  // namespace

// Both sides are counted in rows fetched. To filter a leaf takes a little less than that, and a
// page stops early.
bool is_left_to_rival(IndexContext& context, RestrictInfo* restriction, List* keys) {
    constexpr double kRowsPerLeaf = 0.5;
    constexpr double kItemsPerRow = 25;
    if (!Each<Path>(context.table->pathlist).any([&](Path* path) {
            return path->param_info == nullptr && searches_by(path, restriction);
        }))
        return false;
    const Effect effect = effect_of_translated(context, restriction);
    const SearchEstimate search = estimate_search(context, keys);
    const double needless_rechecks = search.rows * (effect.found - effect.named);
    return (effect.named + effect.listed / kItemsPerRow) * context.table->tuples <
           kRowsPerLeaf * search.leaves + needless_rechecks;
}

bool has_safer_rival(IndexContext& context) {
    const bool found =
        Each<RestrictInfo>(conditions_of(context).filters).any([&](RestrictInfo* filter) {
            return is_better_served(context, filter);
        });
    if (found)
        refuse(context, Service::Search,
               "another index serves a condition that may leave very few rows");
    return found;
}

}  // namespace omega::pg::plan
