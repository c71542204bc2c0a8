#include "pg/plan/reads.h"

#include <utility>

#include "pg/plan/access/conditions.h"
#include "pg/plan/cost/search.h"
#include "pg/plan/lists.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
}

namespace omega::pg::plan {
namespace {

IndexOptInfo* usable_index(const RelOptInfo* table, Relation index) {
    for (IndexOptInfo* const info : Each<IndexOptInfo>(table->indexlist)) {
        if (info->indexoid != RelationGetRelid(index))
            continue;
        if (info->indpred == NIL || info->predOK)
            return info;
        ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                        errmsg("condition does not imply the predicate of partial index \"%s\"",
                               RelationGetRelationName(index)),
                        errhint("Add the index's WHERE clause to the condition.")));
    }
    ereport(ERROR, (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                    errmsg("index \"%s\" cannot be used yet", RelationGetRelationName(index)),
                    errhint("Try again once the transactions older than the index have ended.")));
}

// By one search with all the conditions that the index serves.
PredictedReads reads_of(PlannerInfo* root, RelOptInfo* table, Relation index) {
    if (IS_DUMMY_REL(table))  // the planner has seen that nothing matches
        return {};
    IndexContext& context = IndexContext::of(root, usable_index(table, index));
    const SearchEstimate search = estimate_search(context, conditions_of(context).all);
    return {search.leaves + search.directory_pages, search.leaves, search.segments};
}

struct Request {
    // An empty list of parameters, by whose address the query is recognised. The Query itself will
    // not do, because the planner may work on a copy.
    ParamListInfo mark;
    Relation index;
    PredictedReads reads{};
};

// The query that is being planned for its estimate. Its functions may plan others meanwhile.
Request* current_request = nullptr;

}  // namespace

void answer_request_for_reads(PlannerInfo* root, RelOptInfo* table) {
    if (current_request != nullptr && current_request->mark == root->glob->boundParams)
        current_request->reads = reads_of(root, table, current_request->index);
}

PredictedReads predict_reads(Query* query, const char* text, Relation index) {
    Request request{makeParamList(0), index};
    Request* const outer = std::exchange(current_request, &request);
    PG_TRY();
    { planner(query, text, 0, request.mark); }
    PG_FINALLY();
    { current_request = outer; }
    PG_END_TRY();
    return request.reads;
}

}  // namespace omega::pg::plan
