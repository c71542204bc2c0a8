// The notices of omega_am.explain_refusals. Each place where the planner gives up says why, so the
// reasons cannot differ from the rules.
#pragma once

#include "pg/plan/index_context.h"

namespace omega::pg::plan {

// What an index was considered for.
enum class Service : std::uint8_t { Search, Order, Aggregate, GroupFirst, BestOfEach, Total };

inline constexpr const char* kCostsMore = "the planner expects another plan to cost less";

// All these do nothing unless the setting is on, and say the same thing only once for a query. They
// return false, so that a test can end with "|| refuse(...)".
bool refuse(const IndexContext& context, Service service, const char* reason);

// For a reason that lies in the query, and so holds for all its indexes of ours.
bool refuse(PlannerInfo* root, Service service, const char* reason);

// For a path that has been added. Once one has won, it no longer matters why another way to give
// the same service fails.
void report_outcome(PlannerInfo* root, Service service, bool has_won);

// Names each part of the expressions that the index cannot give, such as a column that it lacks. If
// there is none, it gives `otherwise` as the reason, unless that is null.
bool refuse_expressions(const IndexContext& context, Service service, List* expressions,
                        const char* otherwise = nullptr);

// For a restriction that the index has found no way to search by.
bool refuse_condition(const IndexContext& context, Expr* clause);

// For an aggregate that has no partial state.
bool refuse_aggregate(PlannerInfo* root, const Aggref* aggregate);

}  // namespace omega::pg::plan
