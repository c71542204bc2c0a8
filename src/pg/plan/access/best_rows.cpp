// Offering a sieve for the first rows of an order by several keys or by an expression, or under
// filters on the index's columns:
//
//     Omega Fallback                  in case more rows are asked for after all
//       Sort                          by all the keys, of the few rows that are left
//         Omega Scan                  fetches only rows that can be among the first
//       Sort ...                      the plan that would have been chosen
//
// At worst the sieve reads every entry that the search finds, so it makes no bet.
#include "pg/compat.h"
#include "pg/options.h"
#include "pg/plan/access/access.h"
#include "pg/plan/access/conditions.h"
#include "pg/plan/access/fallback_path.h"
#include "pg/plan/access/kept_rows.h"
#include "pg/plan/access/paths.h"
#include "pg/plan/access/rivals.h"
#include "pg/plan/cost/sieve.h"
#include "pg/plan/lists.h"
#include "pg/plan/query_shape.h"

extern "C" {
#include "optimizer/cost.h"
#include "optimizer/pathnode.h"
}

namespace omega::pg::plan {
namespace {

// Zero if the query may well read on: past rows that are locked, or to the end of a tie. A LIMIT
// that is a parameter is taken to be that of a page.
int rows_wanted(const PlannerInfo* root) {
    constexpr int kUsualPage = 200;
    const Query* const query = root->parse;
    if (query->limitCount == nullptr || query->rowMarks != NIL || query->hasTargetSRFs ||
        query->limitOption == LIMIT_OPTION_WITH_TIES)
        return 0;
    if (const double limit = limit_of(root); limit > 0)
        return limit <= kLargestBound ? static_cast<int>(limit) : 0;
    return IsA(query->limitCount, Const) && query->limitOffset == nullptr ? 0 : kUsualPage;
}

// The best-first search gives an order by one key column sooner, and needs no LIMIT.
bool suits_ordered_scan(const IndexContext& context, const Sifting& sifting) {
    const int column = SortKey::read(static_cast<List*>(linitial(sifting.keys))).column;
    return sifting.filters == NIL && list_length(sifting.keys) == 1 && column >= 0 &&
           column < context.index->nkeycolumns && context.is_tree;
}

}  // namespace

bool add_best_rows_path(IndexContext& context) {
    PlannerInfo* const root = context.root;
    const int wanted = root->query_pathkeys != NIL ? rows_wanted(root) : 0;
    if (wanted == 0 || !enable_ordered_scan || !compat::allows_index_scan(context.table) ||
        !bms_is_empty(context.table->lateral_relids))
        return false;
    Sifting sifting = sift_filters(context);
    if (!sifting.has_all_filters)
        return false;
    sift_keys(context, root->query_pathkeys, sifting);
    if (sifting.keys == NIL || suits_ordered_scan(context, sifting) || !keeps_every_row(context) ||
        has_safer_rival(context))
        return false;

    const std::optional<Fallback> fallback = best_fallback(context, false);
    if (!fallback || list_length(fallback->path->pathkeys) < list_length(root->query_pathkeys))
        return false;
    sifting.wanted = wanted;
    add_path(context.table,
             best_rows_path(context, sieved_path(context, sifting), *fallback, wanted));
    return sifting.filters != NIL ||
           (list_length(sifting.keys) > 1 && has_long_ties(context, sifting));
}

}  // namespace omega::pg::plan
