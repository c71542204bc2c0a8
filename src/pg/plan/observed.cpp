#include "pg/plan/observed.h"

#include "pg/compat.h"

#include <utility>

extern "C" {
#include "optimizer/optimizer.h"
}

namespace omega::pg::plan {
namespace {

struct Observation {
    // An empty list of parameters, by whose address the query is recognised. The Query itself will
    // not do, because the planner may work on a copy.
    ParamListInfo mark;
    TableObserver observer;
    void* argument;
};

// The functions of the query that is observed may plan others meanwhile.
const Observation* current_observation = nullptr;

}  // namespace

PlannedStmt* plan_observed(Query* query, const char* text, TableObserver observer, void* argument) {
    const Observation observation{makeParamList(0), observer, argument};
    const Observation* const outer = std::exchange(current_observation, &observation);
    PlannedStmt* planned = nullptr;
    PG_TRY();
    { planned = compat::plan_query(query, text, 0, observation.mark); }
    PG_FINALLY();
    { current_observation = outer; }
    PG_END_TRY();
    return planned;
}

void show_to_observer(PlannerInfo* root, RelOptInfo* table) {
    if (current_observation != nullptr && current_observation->mark == root->glob->boundParams)
        current_observation->observer(root, table, current_observation->argument);
}

}  // namespace omega::pg::plan
