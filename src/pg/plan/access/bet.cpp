// A plan such as
//
//     SELECT * FROM products WHERE tags @> '{clearance}' ORDER BY price LIMIT 24
//
// that reads the rows in order bets that the first few hundred will do. If no product has the tag
// it reads them all, at random, where a GIN index would have answered at once. A B-tree offers that
// bet on one column, which somebody chose. We would offer it on every key column.
//
// So what matters is where rows can be thrown away:
//
//   - Inside the search, by its conditions. At worst it reads the leaves that a scan in no order
//     would read, so the bet stands.
//   - By a filter, or a recheck. The bet stands, but the scan counts its discards. When they have
//     cost a share of what the best plan in no order costs, an Omega Fallback runs that plan.
//   - Above the scan, by a join, a grouping or an outer query. The scan cannot see that, so the bet
//     is off: the path is priced as if it were read to its end.
#include "pg/plan/access/bet.h"

#include "pg/plan/access/conditions.h"
#include "pg/plan/access/fallback_path.h"
#include "pg/plan/access/kept_rows.h"
#include "pg/plan/access/rivals.h"
#include "pg/plan/cost/search.h"
#include "pg/plan/lists.h"
#include "pg/plan/query_shape.h"
#include "pg/plan/refusals.h"

extern "C" {
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
}

namespace omega::pg::plan {
namespace {

// The fallback tests rows again, and must get the same answers. A subquery has been planned by now,
// so contain_volatile_functions() would not look into it.
bool has_volatile_subquery(Node* node, void* root) {
    if (node == nullptr)
        return false;
    if (IsA(node, SubPlan)) {
        const List* const all = static_cast<PlannerInfo*>(root)->glob->subroots;
        const auto* const inner =
            list_nth_node(PlannerInfo, all, castNode(SubPlan, node)->plan_id - 1);
        if (inner == nullptr || inner->parse->hasSubLinks ||
            contain_volatile_functions(as_node(inner->parse)))
            return true;
    }
    return compat::any_subexpression(node, has_volatile_subquery, root);
}

bool has_volatile_filter(IndexContext& context) {
    return Each<RestrictInfo>(conditions_of(context).filters).any([&](RestrictInfo* each) {
        return contain_volatile_functions(as_node(each)) ||
               has_volatile_subquery(as_node(each->clause), context.root);
    });
}

// A lost bet adds this share to the time of the plan that it falls back on. That plan's cost would
// overstate its time where it reads few rows from a table in memory, so its rows set a limit too.
double discards_allowed(const Fallback& fallback) {
    constexpr double kStake = 0.2;
    constexpr double kRowsPerDiscard = 2;
    constexpr double kLeast = 64;
    const double worth = std::min(fallback.path->total_cost / cost_of(Work{.rows_discarded = 1}),
                                  fallback.rows_read / kRowsPerDiscard);
    return std::max(kLeast, kStake * worth);
}

// Null if the bet is off.
Path* bet_against_filters(IndexContext& context, Path* ordered, const SearchEstimate& search) {
    if (has_safer_rival(context) || has_volatile_filter(context))
        return nullptr;
    const std::optional<Fallback> fallback = best_fallback(context, true);
    if (!fallback)
        return nullptr;
    const double allowed = discards_allowed(*fallback);
    const double wanted = std::min(limit_of(context.root), ordered->rows);
    const double expected = wanted * (search.rows / ordered->rows - 1);
    return expected <= allowed ? fallback_path(context, ordered, *fallback, allowed) : nullptr;
}

}  // namespace

Path* with_bounded_loss(IndexContext& context, Path* ordered) {
    constexpr double kMostlyMaybes = 0.5;
    if (keeps_every_row(context)) {
        const Conditions& conditions = conditions_of(context);
        const SearchEstimate search = estimate_search(context, conditions.all);
        if (conditions.filters == NIL && search.maybes < kMostlyMaybes)
            return ordered;
        if (Path* const guarded = bet_against_filters(context, ordered, search))
            return guarded;
        refuse(context, Service::Order, "a filter may discard too many of the first rows");
    } else if (context.root->tuple_fraction > 0) {
        refuse(context, Service::Order, "a join or a grouping may discard any number of them");
    }
    ordered->startup_cost = ordered->total_cost;
    return ordered;
}

Path* with_fallback(IndexContext& context, Path* ordered) {
    const bool may_lose = conditions_of(context).filters != NIL && context.root->tuple_fraction > 0;
    const std::optional<Fallback> fallback =
        may_lose && !has_volatile_filter(context) ? best_fallback(context, true) : std::nullopt;
    return fallback ? fallback_path(context, ordered, *fallback, discards_allowed(*fallback))
                    : ordered;
}

}  // namespace omega::pg::plan
