#include "pg/plan/refusals.h"

#include "pg/expression/index_columns.h"
#include "pg/options.h"
#include "pg/plan/lists.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"
}

namespace omega::pg::plan {
namespace {

const char* in_words(Service service) {
    switch (service) {
        case Service::Search:
            return "narrow the search";
        case Service::Order:
            return "give the rows in order";
        case Service::Aggregate:
            return "aggregate";
        case Service::GroupFirst:
            return "group the rows before they are joined";
        case Service::BestOfEach:
            return "pick the best rows of each group";
        case Service::Total:
            return "give a page with its total";
    }
    pg_unreachable();
}

const char* name_of(const IndexContext& context) {
    return get_rel_name(context.index->indexoid);
}

bool is_new(const IndexContext& context, const char* message) {
    MemoryContext caller = MemoryContextSwitchTo(GetMemoryChunkContext(context.table));
    const int before = list_length(context.refusals);
    context.refusals = list_append_unique(context.refusals, makeString(pstrdup(message)));
    MemoryContextSwitchTo(caller);
    return list_length(context.refusals) > before;
}

const char* column_name(const IndexContext& context, const Var* column) {
    return get_rte_attribute_name(planner_rt_fetch(context.table->relid, context.root),
                                  column->varattno);
}

bool is_own_column(const IndexContext& context, const Node* node) {
    return IsA(node, Var) &&
           std::cmp_equal(reinterpret_cast<const Var*>(node)->varno, context.table->relid);
}

// The place of a table's column in the index, or -1.
int place_of(const IndexContext& context, const Var* column) {
    const std::span places(context.index->indexkeys, context.index->ncolumns);
    const auto found = std::ranges::find(places, column->varattno);
    return found != places.end() && column->varattno != 0 ? static_cast<int>(found - places.begin())
                                                          : -1;
}

void report_missing(const IndexContext& context, Service service, const Var* column) {
    const char* const message = psprintf("column \"%s\" is not in index \"%s\"",
                                         column_name(context, column), name_of(context));
    if (is_new(context, message))
        ereport(NOTICE, (errmsg_internal("%s", message),
                         errdetail("The index needs it to %s.", in_words(service))));
}

List* parts_not_given(const IndexContext& context, List* expressions) {
    Restatement restate({context.columns, context.index});
    restate(expressions);
    return restate.missing();
}

// The operator or function at the top of a condition.
const char* description_of(const Expr* clause) {
    if (IsA(clause, OpExpr))
        return psprintf("operator %s",
                        format_operator(reinterpret_cast<const OpExpr*>(clause)->opno));
    if (IsA(clause, FuncExpr))
        return psprintf("function %s",
                        format_procedure(reinterpret_cast<const FuncExpr*>(clause)->funcid));
    return "a condition";
}

unsigned bit_of(Service service) {
    return 1U << static_cast<unsigned>(service);
}

List* usable_indexes(const PlannerInfo* root) {
    List* usable = NIL;
    for (const RelOptInfo* const table :
         std::span(root->simple_rel_array, root->simple_rel_array_size)) {
        for (IndexOptInfo* const index :
             Each<IndexOptInfo>(table != nullptr ? table->indexlist : NIL))
            usable = is_usable(index) ? lappend(usable, index) : usable;
    }
    return usable;
}

}  // namespace

bool refuse(const IndexContext& context, Service service, const char* reason) {
    if (!explain_refusals || (context.services & bit_of(service)) != 0)
        return false;
    const char* const message =
        psprintf("index \"%s\" does not %s: %s", name_of(context), in_words(service), reason);
    if (is_new(context, message))
        ereport(NOTICE, (errmsg_internal("%s", message)));
    return false;
}

// The largest table's index stands for the others.
bool refuse(PlannerInfo* root, Service service, const char* reason) {
    if (!explain_refusals)
        return false;
    IndexOptInfo* largest = nullptr;
    for (IndexOptInfo* const index : Each<IndexOptInfo>(usable_indexes(root))) {
        if (largest == nullptr || index->tuples > largest->tuples)
            largest = index;
    }
    return largest != nullptr && refuse(IndexContext::of(root, largest), service, reason);
}

void report_outcome(PlannerInfo* root, Service service, bool has_won) {
    if (!explain_refusals)
        return;
    if (!has_won) {
        refuse(root, service, kCostsMore);
        return;
    }
    for (IndexOptInfo* const index : Each<IndexOptInfo>(usable_indexes(root)))
        IndexContext::of(root, index).services |= bit_of(service);
}

bool refuse_expressions(const IndexContext& context, Service service, List* expressions,
                        const char* otherwise) {
    if (!explain_refusals)
        return false;
    const List* const missing = parts_not_given(context, expressions);
    for (Node* const part : Each<Node>(missing)) {
        if (!is_own_column(context, part))
            refuse(context, service, "an expression needs a subquery or another table");
        else if (const Var* const column = castNode(Var, part); place_of(context, column) < 0)
            report_missing(context, service, column);
        else
            refuse(context, service,
                   psprintf("it does not keep the values of column \"%s\"",
                            column_name(context, column)));
    }
    return missing == NIL && otherwise != nullptr && refuse(context, service, otherwise);
}

bool refuse_condition(const IndexContext& context, Expr* clause) {
    if (!explain_refusals)
        return false;
    for (Node* const part : Each<Node>(parts_not_given(context, list_of(clause)))) {
        if (is_own_column(context, part) && place_of(context, castNode(Var, part)) < 0) {
            report_missing(context, Service::Search, castNode(Var, part));
            return false;
        }
    }
    const char* columns = "";
    for (Node* const part :
         Each<Node>(pull_var_clause(as_node(clause), PVC_RECURSE_PLACEHOLDERS))) {
        if (columns[0] != '\0' || !is_own_column(context, part))
            continue;
        const Var* const column = castNode(Var, part);
        const bool is_included = place_of(context, column) >= context.index->nkeycolumns;
        columns = psprintf(" on %scolumn \"%s\"", is_included ? "included " : "",
                           column_name(context, column));
    }
    return refuse(context, Service::Search,
                  psprintf("%s%s is tested on all that it finds", description_of(clause), columns));
}

bool refuse_aggregate(PlannerInfo* root, const Aggref* aggregate) {
    if (!explain_refusals)
        return false;
    const char* const manner = aggregate->aggdistinct != NIL ? " with DISTINCT"
                               : aggregate->aggorder != NIL  ? " with an order"
                                                             : "";
    return refuse(
        root, Service::Aggregate,
        psprintf("it cannot compute %s%s", format_procedure(aggregate->aggfnoid), manner));
}

}  // namespace omega::pg::plan
