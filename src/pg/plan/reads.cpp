#include "pg/plan/reads.h"

#include "pg/plan/access/conditions.h"
#include "pg/plan/cost/search.h"
#include "pg/plan/lists.h"
#include "pg/plan/observed.h"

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
        if (has_all_wanted_rows(info))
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

}  // namespace

PredictedReads predict_reads(Query* query, const char* text, Relation index) {
    struct Request {
        Relation index;
        PredictedReads reads{};
    } request{index};
    const auto answer = [](PlannerInfo* root, RelOptInfo* table, void* argument) {
        auto& asked = *static_cast<Request*>(argument);
        asked.reads = reads_of(root, table, asked.index);
    };
    plan_observed(query, text, answer, &request);
    return request.reads;
}

}  // namespace omega::pg::plan
