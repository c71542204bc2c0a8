// omega_am_estimate()
//
// The condition becomes the WHERE clause of a query tree that is planned and never executed. As
// under EXPLAIN, the planner may call the condition's immutable and stable functions, with the
// caller's privileges. The figures come from statistics, and so would give away keys to a stranger.
#include "pg/compat.h"
#include "pg/inspect/access.h"
#include "pg/plan/reads.h"

extern "C" {
#include "access/htup_details.h"
#include "funcapi.h"
#include "nodes/makefuncs.h"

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
Node* parse_expression(const char* condition) RAISES {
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
Query* query_of(Relation table, char* condition) RAISES {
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

}  // namespace
}  // namespace omega::pg

OMEGA_SQL_FUNCTION(omega_am_estimate) {
    using namespace omega::pg;

    TupleDesc descriptor = nullptr;
    if (get_call_result_type(fcinfo, nullptr, &descriptor) != TYPEFUNC_COMPOSITE)
        elog(ERROR, "return type must be a row type");

    const Inspected inspected = open_inspected(PG_GETARG_OID(0), Shows::Keys);
    char* const condition = text_to_cstring(PG_GETARG_TEXT_PP(1));
    const plan::PredictedReads reads =
        plan::predict_reads(query_of(inspected.heap, condition), condition, inspected.index);
    close_inspected(inspected);

    std::array values = {Float8GetDatum(reads.pages), Float8GetDatum(reads.leaves),
                         Float8GetDatum(reads.segments)};
    std::array<bool, values.size()> nulls{};
    PG_RETURN_DATUM(HeapTupleGetDatum(heap_form_tuple(descriptor, values.data(), nulls.data())));
}
