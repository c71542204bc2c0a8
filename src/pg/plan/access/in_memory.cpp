#include "pg/plan/access/in_memory.h"

#include "pg/compat.h"
#include "pg/plan/access/conditions.h"
#include "pg/plan/access/paths.h"
#include "pg/plan/cost/search.h"
#include "pg/plan/lists.h"
#include "pg/plan/query_shape.h"

extern "C" {
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
}

namespace omega::pg::plan {
namespace {

bool reads_only_others(Path* path) {
    if (IsA(path, IndexPath))
        return !is_ours(castNode(IndexPath, path)->indexinfo);
    const Each<Path> parts = parts_of_bitmap(path);
    return parts.begin() != parts.end() && parts.all(reads_only_others);
}

bool is_rival(Path* path) {
    return reads_only_others(below_projection(path)) && !compat::is_disabled(path);
}

// The settings can rule out the join or the sort that a path needs.
bool may_be_chosen(const PlannerInfo* root, const Path* path, Service service) {
    return (enable_nestloop || path->param_info == nullptr) &&
           (enable_sort || service != Service::Order ||
            pathkeys_contained_in(root->query_pathkeys, path->pathkeys));
}

// The scan that would be used in our place, or null if that is no rival. A sequential scan may have
// lost its place in the list to a path on our index.
Path* chosen_rival(const IndexContext& context, Service service) {
    Path* chosen = nullptr;
    Cost best = context.table->pages * seq_page_cost;
    for (Path* const path : Each<Path>(context.table->pathlist)) {
        const Cost cost = most_loops(context.root, path) * path->total_cost;
        const bool competes = is_rival(path)
                                  ? may_be_chosen(context.root, path, service)
                                  : path->param_info == nullptr && !compat::is_disabled(path);
        if (competes && cost < best) {
            chosen = path;
            best = cost;
        }
    }
    return chosen != nullptr && is_rival(chosen) ? chosen : nullptr;
}

// The estimates are rough, so the rival must be twice as fast.
bool loses_to(const IndexContext& context, Service service, Cost least, double searches,
              double rows) {
    constexpr double kMargin = 2;
    const Cost rival =
        searches * cost_of(work_of_descent(1)) + kTimesInMemory * cost_of({.rows_fetched = rows});
    if (least <= kMargin * rival)
        return false;
    refuse(context, service, "another index has so few rows to fetch that it is faster");
    return true;
}

}  // namespace

// The rival's rows are an average, and a large customer may have a thousand times as many. So a
// small loss is risked, unless it is repeated for each row of an outer query.
bool is_outrun(const IndexContext& context, Service service, Cost least) {
    constexpr double kOperatorsOfSmallLoss = 100'000;
    if (least < kOperatorsOfSmallLoss * cpu_operator_cost && !is_correlated(context.root))
        return false;
    Path* const rival = chosen_rival(context, service);
    if (rival == nullptr)
        return false;
    const double loops = most_loops(context.root, rival);
    return loses_to(context, service, least, loops, loops * rows_read(rival));
}

// A fraction of at least 1 is a number of rows. A smaller one is the planner's guess, as for a
// cursor, or for a LIMIT or an OFFSET that is a parameter.
bool is_outrun_by_distance(IndexContext& context, Cost least) {
    constexpr double kUsualNeighbours = 20;
    const double fraction = context.root->tuple_fraction;
    const double wanted =
        (fraction >= 1 ? fraction : kUsualNeighbours) / share_with_keys(conditions_of(context));
    return fraction > 0 && Each<Path>(context.table->pathlist).any([&](Path* path) {
        return is_distance_scan(path) && is_rival(path) &&
               loses_to(context, Service::Order, least, 1, wanted * rows_read(path) / path->rows);
    });
}

}  // namespace omega::pg::plan
