#include "pg/plan/heap_cost.h"

#include "pg/index_cache.h"

extern "C" {
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"
#include "utils/spccache.h"
}

namespace omega::pg {
namespace {

// In units of cpu_index_tuple_cost. A sequential scan finds the next row in the processor's cache.
// A fetch in the order of an index has to find, pin and lock a page for it, and waits for memory
// each time.
constexpr double kTuplesPerFetch = 16;

bool is_never_sure(const Predicate& predicate) {
    const auto doubts = [](const Condition& each) {
        return each.sure.empty() && !each.possible.empty();
    };
    const auto all_doubt = [](const Disjunction& any) {
        return std::ranges::all_of(any, is_never_sure);
    };
    return std::ranges::any_of(predicate.conditions(), doubts) ||
           std::ranges::any_of(predicate.disjunctions(), all_doubt);
}

// With a constant, the mapping can say. Otherwise a comparison is taken to doubt only its few ties,
// and anything else to doubt all, unless the column is stored exactly.
bool leaves_doubt(PlannerInfo* root, Relation index, int attribute, Expr* qual) {
    const Column column = cpp_call(index, [&] { return cache_of(index).schema.column(attribute); });
    if (IsA(qual, NullTest) || (column.returnable && column.dimensions == 1))
        return false;
    const bool is_array = IsA(qual, ScalarArrayOpExpr);
    int strategy = 0;
    Oid left = InvalidOid;
    Oid right = InvalidOid;
    get_op_opfamily_properties(
        is_array ? castNode(ScalarArrayOpExpr, qual)->opno : castNode(OpExpr, qual)->opno,
        column.family, false, &strategy, &left, &right);
    const Operator op{static_cast<StrategyNumber>(strategy), right};

    const Node* const argument =
        is_array ? nullptr
                 : estimate_expression_value(
                       root, static_cast<Node*>(lsecond(castNode(OpExpr, qual)->args)));
    if (argument == nullptr || !IsA(argument, Const) || column.code_function != nullptr ||
        !column.mapping->serves(op))
        return !column.returnable && (column.dimensions > 1 || strategy == BTEqualStrategyNumber);
    const auto* const constant = reinterpret_cast<const Const*>(argument);
    return !constant->constisnull && cpp_call(index, [&] {
        Predicate predicate;
        column.mapping->constrain(column, op, {&constant->constvalue, 1}, predicate);
        return is_never_sure(predicate);
    });
}

// Reading so many of a table's pages, priced as a bitmap scan's are.
Cost cost_of_pages(const RelOptInfo* table, double pages) {
    double random_cost = 0;
    double sequential_cost = 0;
    get_tablespace_page_costs(table->reltablespace, &random_cost, &sequential_cost);
    return pages * (random_cost - (random_cost - sequential_cost) *
                                      std::sqrt(pages / std::max<double>(1, table->pages)));
}

}  // namespace

double share_of_maybes(PlannerInfo* root, IndexOptInfo* index, List* clauses) {
    if (index->hypothetical)
        return 0;
    Relation relation = index_open(index->indexoid, NoLock);
    bool doubted = false;
    for (int i = 0; i < list_length(clauses) && !doubted; ++i) {
        const IndexClause* const clause = list_nth_node(IndexClause, clauses, i);
        for (int q = 0; q < list_length(clause->indexquals) && !doubted; ++q)
            doubted = leaves_doubt(root, relation, clause->indexcol,
                                   list_nth_node(RestrictInfo, clause->indexquals, q)->clause);
    }
    index_close(relation, NoLock);
    return doubted ? 1 : 0;
}

Cost cost_to_settle(PlannerInfo* root, const IndexPath* scan, double rows) {
    const RelOptInfo* const table = scan->indexinfo->rel;
    const double maybes = rows * share_of_maybes(root, scan->indexinfo, scan->indexclauses);
    double random_cost = 0;
    get_tablespace_page_costs(table->reltablespace, &random_cost, nullptr);
    Cost cost = maybes * (kTuplesPerFetch * cpu_index_tuple_cost +
                          list_length(scan->indexclauses) * cpu_operator_cost);
    if (maybes > 0)
        cost +=
            random_cost * index_pages_fetched(maybes, table->pages, scan->indexinfo->pages, root);

    // A page that is not all-visible is read once, and each entry on it then costs a test.
    const double sure = rows - maybes;
    const double pages =
        std::min<double>(table->pages, 2 * sure * table->pages / (2.0 * table->pages + sure + 1));
    return cost + (1 - table->allvisfrac) * (cost_of_pages(table, pages) + pages * cpu_tuple_cost +
                                             sure * cpu_operator_cost / 2);
}

// A tuple is formed, and taken apart again, with every column of the index. And the executor
// fetches each row whose page is not all-visible, in the order of the index.
Cost cost_of_index_only_rows(const IndexOptInfo* index, double rows) {
    return rows * (index->ncolumns * cpu_operator_cost +
                   (1 - index->rel->allvisfrac) * kTuplesPerFetch * cpu_index_tuple_cost);
}

}  // namespace omega::pg
