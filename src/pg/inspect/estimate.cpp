// omega_am_estimate()
//
// The condition becomes the WHERE clause of a query tree that is planned and never executed. As
// under EXPLAIN, the planner may call the condition's immutable and stable functions, with the
// caller's privileges. The figures come from statistics, and so would give away keys to a stranger.
#include "pg/compat.h"
#include "pg/inspect/access.h"
#include "pg/plan/cost.h"

extern "C" {
#include "access/htup_details.h"
#include "funcapi.h"
#include "nodes/makefuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "parser/parse_clause.h"
#include "parser/parse_collate.h"
#include "parser/parse_relation.h"
#include "parser/parser.h"
#include "utils/builtins.h"
}

namespace omega::pg {
namespace {

// A position in an error is one in the condition, and not in the statement that the client sent.
void point_into_condition(void* condition) {
    if (const int position = geterrposition(); position > 0) {
        errposition(0);
        internalerrposition(position);
        internalerrquery(static_cast<const char*>(condition));
    }
}

// Only a select list may hold a bare *, and the analysis of expressions does not expect one.
bool is_expression(const ResTarget* target) {
    const bool star = IsA(target->val, ColumnRef) &&
                      IsA(linitial(castNode(ColumnRef, target->val)->fields), A_Star);
    return target->name == nullptr && !star;
}

// This mode of the parser takes no second statement, but all that may follow the word SELECT.
Node* parse_expression(const char* condition) {
    List* const parsed = raw_parser(condition, RAW_PARSE_PLPGSQL_EXPR);
    const auto* const select = castNode(SelectStmt, linitial_node(RawStmt, parsed)->stmt);
    SelectStmt* const bare = makeNode(SelectStmt);
    bare->targetList = select->targetList;
    if (!equal(select, bare) || list_length(select->targetList) != 1 ||
        !is_expression(linitial_node(ResTarget, select->targetList))) {
        ereport(ERROR,
                (errcode(ERRCODE_SYNTAX_ERROR), errmsg("condition is not one expression"),
                 errhint("Give only what would follow WHERE, such as \"a < 5 AND b = 2\".")));
    }
    return linitial_node(ResTarget, select->targetList)->val;
}

// SELECT FROM ONLY table WHERE condition
Query* query_of(Relation table, char* condition) {
    ErrorContextCallback context{error_context_stack, point_into_condition, condition};
    error_context_stack = &context;

    ParseState* const state = make_parsestate(nullptr);
    state->p_sourcetext = condition;
    addNSItemToQuery(
        state, addRangeTableEntryForRelation(state, table, AccessShareLock, nullptr, false, true),
        true, true, true);
    Node* const where =
        transformWhereClause(state, parse_expression(condition), EXPR_KIND_WHERE, "WHERE");
    if (state->p_hasSubLinks) {
        ereport(ERROR,
                (errcode(ERRCODE_FEATURE_NOT_SUPPORTED), errmsg("cannot use subquery in condition"),
                 errhint("Write the subquery's result in its place.")));
    }
    assign_expr_collations(state, where);

    Query* const query = makeNode(Query);
    query->commandType = CMD_SELECT;
    query->jointree = makeFromExpr(state->p_joinlist, where);
    compat::take_range_table(query, state);
    error_context_stack = context.previous;
    return query;
}

struct Reads {
    double pages = 0;
    double leaves = 0;
    double segments = 0;

    void add(const SearchEstimate& search) {
        pages += search.leaves + search.directory_pages;
        leaves += search.leaves;
        segments += search.segments;
    }

    // A condition with OR may take several searches.
    void add(PlannerInfo* root, Path* path) {
        if (IsA(path, BitmapHeapPath))
            path = castNode(BitmapHeapPath, path)->bitmapqual;
        if (IsA(path, IndexPath)) {
            const IndexPath* const scan = castNode(IndexPath, path);
            add(estimate_search(root, scan->indexinfo, scan->indexclauses));
            return;
        }
        const List* const parts = IsA(path, BitmapOrPath)
                                      ? castNode(BitmapOrPath, path)->bitmapquals
                                      : castNode(BitmapAndPath, path)->bitmapquals;
        for (int i = 0; i < list_length(parts); ++i)
            add(root, static_cast<Path*>(list_nth(parts, i)));
    }
};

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
Reads predict_reads(PlannerInfo* root, RelOptInfo* table, Relation index) {
    Reads reads;
    if (IS_DUMMY_REL(table))  // the planner has seen that nothing matches
        return reads;
    IndexOptInfo* const info = usable_index(table, index);
    List* const paths = std::exchange(table->pathlist, NIL);
    table->indexlist = lappend(NIL, info);
    create_index_paths(root, table);
    if (table->pathlist == NIL)
        reads.add(estimate_search(root, info, NIL));
    else
        reads.add(root, static_cast<Path*>(linitial(table->pathlist)));
    table->pathlist = paths;
    return reads;
}

struct Request {
    Query* query;
    Relation index;
    Reads reads{};
};

// The query that is being planned for its estimate. Its functions may plan others meanwhile.
Request* current_request = nullptr;
set_rel_pathlist_hook_type previous_hook = nullptr;

void answer_request(PlannerInfo* root, RelOptInfo* table, Index number, RangeTblEntry* entry) {
    if (previous_hook != nullptr)
        previous_hook(root, table, number, entry);
    if (current_request != nullptr && current_request->query == root->parse)
        current_request->reads = predict_reads(root, table, current_request->index);
}

void plan(Request* request, const char* condition) {
    static bool hooked = false;
    if (!std::exchange(hooked, true))
        previous_hook = std::exchange(set_rel_pathlist_hook, answer_request);

    Request* const outer = std::exchange(current_request, request);
    PG_TRY();
    { planner(request->query, condition, 0, nullptr); }
    PG_FINALLY();
    { current_request = outer; }
    PG_END_TRY();
}

}  // namespace
}  // namespace omega::pg

OMEGA_SQL_FUNCTION(omega_am_estimate) {
    using namespace omega::pg;

    TupleDesc descriptor = nullptr;
    if (get_call_result_type(fcinfo, nullptr, &descriptor) != TYPEFUNC_COMPOSITE)
        elog(ERROR, "return type must be a row type");

    const Inspected inspected = open_inspected(PG_GETARG_OID(0), Shows::Keys);
    char* const condition = text_to_cstring(PG_GETARG_TEXT_PP(1));
    Request request{query_of(inspected.heap, condition), inspected.index};
    plan(&request, condition);
    close_inspected(inspected);

    std::array values = {Float8GetDatum(request.reads.pages), Float8GetDatum(request.reads.leaves),
                         Float8GetDatum(request.reads.segments)};
    std::array<bool, values.size()> nulls{};
    PG_RETURN_DATUM(HeapTupleGetDatum(heap_form_tuple(descriptor, values.data(), nulls.data())));
}
