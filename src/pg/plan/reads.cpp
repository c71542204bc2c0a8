#include "pg/plan/reads.h"

#include <utility>

#include "pg/plan/cost.h"
#include "pg/plan/hooks.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
}

namespace omega::pg {
namespace {

void add_search(Reads& reads, const SearchEstimate& search) {
    reads.pages += search.leaves + search.directory_pages;
    reads.leaves += search.leaves;
    reads.segments += search.segments;
}

// A condition with OR may take several searches.
void add_searches(Reads& reads, PlannerInfo* root, Path* path) {
    if (IsA(path, CustomPath))
        path = static_cast<Path*>(linitial(castNode(CustomPath, path)->custom_paths));
    if (IsA(path, BitmapHeapPath))
        path = castNode(BitmapHeapPath, path)->bitmapqual;
    if (IsA(path, IndexPath)) {
        const IndexPath* const scan = castNode(IndexPath, path);
        add_search(reads, estimate_search(root, scan->indexinfo, Description(scan->indexinfo),
                                          scan->indexclauses));
        return;
    }
    const List* const parts = IsA(path, BitmapOrPath) ? castNode(BitmapOrPath, path)->bitmapquals
                                                      : castNode(BitmapAndPath, path)->bitmapquals;
    for (int i = 0; i < list_length(parts); ++i)
        add_searches(reads, root, static_cast<Path*>(list_nth(parts, i)));
}

IndexOptInfo* usable_index(const RelOptInfo* table, Relation index) {
    for (int i = 0; i < list_length(table->indexlist); ++i) {
        IndexOptInfo* const info = list_nth_node(IndexOptInfo, table->indexlist, i);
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

// The cheapest way to search this index, were there no other index and no sequential scan.
Reads cheapest_reads(PlannerInfo* root, RelOptInfo* table, Relation index) {
    Reads reads;
    if (IS_DUMMY_REL(table))  // the planner has seen that nothing matches
        return reads;
    IndexOptInfo* const info = usable_index(table, index);
    List* const paths = std::exchange(table->pathlist, NIL);
    table->indexlist = lappend(NIL, info);
    create_index_paths(root, table);
    add_refined_paths(root, table);
    if (table->pathlist == NIL)
        add_search(reads, estimate_search(root, info, Description(info), NIL));
    else
        add_searches(reads, root, static_cast<Path*>(linitial(table->pathlist)));
    table->pathlist = paths;
    return reads;
}

struct Request {
    // An empty list of parameters, by whose address the query is recognised. The Query itself will
    // not do, because the planner may work on a copy.
    ParamListInfo mark;
    Relation index;
    Reads reads{};
};

// The query that is being planned for its estimate. Its functions may plan others meanwhile.
Request* current_request = nullptr;

}  // namespace

void answer_request_for_reads(PlannerInfo* root, RelOptInfo* table) {
    if (current_request != nullptr && current_request->mark == root->glob->boundParams)
        current_request->reads = cheapest_reads(root, table, current_request->index);
}

Reads predict_reads(Query* query, const char* text, Relation index) {
    Request request{makeParamList(0), index};
    Request* const outer = std::exchange(current_request, &request);
    PG_TRY();
    { planner(query, text, 0, request.mark); }
    PG_FINALLY();
    { current_request = outer; }
    PG_END_TRY();
    return request.reads;
}

}  // namespace omega::pg
