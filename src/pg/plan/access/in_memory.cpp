#include "pg/plan/access/in_memory.h"

#include "pg/compat.h"
#include "pg/plan/access/conditions.h"
#include "pg/plan/access/paths.h"
#include "pg/plan/cost/search.h"
#include "pg/plan/lists.h"
#include "pg/plan/query_shape.h"

extern "C" {
#include "optimizer/optimizer.h"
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
    return reads_only_others(path) && !compat::is_disabled(path);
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
// small loss is risked, unless it is repeated for each row of an outer query. And a rival that
// costs more than to read the table would not be chosen in our place.
bool is_outrun(const IndexContext& context, Service service, Cost least) {
    constexpr double kOperatorsOfSmallLoss = 100'000;
    if (least < kOperatorsOfSmallLoss * cpu_operator_cost && !is_correlated(context.root))
        return false;
    Path* chosen = nullptr;
    Cost best = context.table->pages * seq_page_cost;
    for (Path* const path : Each<Path>(context.table->pathlist)) {
        if (const Cost cost = most_loops(context.root, path) * path->total_cost;
            cost < best && is_rival(path)) {
            chosen = path;
            best = cost;
        }
    }
    if (chosen == nullptr)
        return false;
    const double loops = most_loops(context.root, chosen);
    return loses_to(context, service, least, loops, loops * rows_read(chosen));
}

// For a LIMIT that is a parameter, the planner supposes that a tenth of the rows are read.
bool is_outrun_by_distance(IndexContext& context, Cost least) {
    constexpr double kUsualNeighbours = 20;
    const double limit = limit_of(context.root);
    const double wanted =
        (limit > 0 ? limit : kUsualNeighbours) / share_with_keys(conditions_of(context));
    return context.root->parse->limitCount != nullptr &&
           Each<Path>(context.table->pathlist).any([&](Path* path) {
               return is_distance_scan(path) && is_rival(path) &&
                      loses_to(context, Service::Order, least, 1,
                               wanted * rows_read(path) / path->rows);
           });
}

}  // namespace omega::pg::plan
