#include "pg/plan/access/sieve_path.h"

#include "pg/aggregate/sort_key_ranks.h"
#include "pg/expression/formula.h"
#include "pg/plan/access/conditions.h"
#include "pg/plan/access/kept_rows.h"
#include "pg/plan/cost/elements.h"
#include "pg/plan/failure.h"
#include "pg/plan/lists.h"
#include "pg/plan/not_null.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "optimizer/restrictinfo.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"
}

namespace omega::pg::plan {
namespace {

// A sieve lets through every row that has an inexact value.
constexpr double kMostInexact = 0.01;

bool is_nearly_exact(const IndexContext& context, ColumnMask columns) {
    for (; columns != 0; columns &= columns - 1) {
        if (context.inexact_share(std::countr_zero(columns)) > kMostInexact)
            return false;
    }
    return true;
}

bool is_nearly_exact(const IndexContext& context, const FormulaInputs& inputs) {
    bool are_paths = true;
    inputs.for_each_path([&](ColumnPath path) {
        are_paths &= estimate_path(context, path.column, path.keys).inexact <= kMostInexact;
    });
    return are_paths && is_nearly_exact(context, inputs.whole());
}

// Null unless arrays can compute it for nearly all entries.
const Formula* formula_on_entries(const IndexContext& context, Expr* expression) {
    const IndexColumns columns(context.columns, context.index);
    Restatement restate(columns);
    restate(list_of(expression));
    if (!restate.complete() || contain_volatile_functions(as_node(expression)))
        return nullptr;
    const Formula* const formula = build_formula(expression, columns, Use::Number);
    return formula->columns != 0 && is_nearly_exact(context, formula->inputs) ? formula : nullptr;
}

// Arrays raise no error and call no function. They set a row aside instead.
bool is_harmless(const Formula& formula) {
    bool harmless = true;
    for_each_evaluated_part(formula, [&](const Formula& part) {
        harmless &= IsA(part.source, Const) || IsA(part.source, Param);
    });
    return harmless;
}

// The column that is the expression, if its codes give the order.
int ranked_column(const IndexContext& context, Expr* expression, Oid collation) {
    while (IsA(expression, RelabelType) && exprType(as_node(expression)) == TEXTOID &&
           exprType(as_node(castNode(RelabelType, expression)->arg)) == VARCHAROID)
        expression = castNode(RelabelType, expression)->arg;
    const std::optional<int> column =
        IndexColumns(context.columns, context.index).find(as_node(expression));
    return column && can_rank(context.column(*column)) &&
                   is_nearly_exact(context, ColumnMask{1} << *column) &&
                   (!OidIsValid(collation) || get_collation_isdeterministic(collation))
               ? *column
               : -1;
}

bool is_ranked_number(const IndexContext& context, Expr* expression, Oid type) {
    if (!is_integer_type(type) && !is_float_type(type) && type != NUMERICOID)
        return false;
    const Formula* const formula = formula_on_entries(context, expression);
    return formula != nullptr && !formula->outgrows_arrays();
}

// Only the default order of a type is known to be that of its codes or numbers.
bool add_key(const IndexContext& context, PathKey* key, Expr* expression, Sifting& sifting) {
    const Oid type = getBaseType(exprType(as_node(expression)));
    const TypeCacheEntry* const usual =
        lookup_type_cache(type, TYPECACHE_BTREE_OPFAMILY | TYPECACHE_LT_OPR);
    if (usual->btree_opf != key->pk_opfamily)
        return false;
    const Oid collation = key->pk_eclass->ec_collation;
    const int column = ranked_column(context, expression, collation);
    if (column < 0 && !is_ranked_number(context, expression, type))
        return false;
    const SortKey order{.column = column,
                        .less = usual->lt_opr,
                        .collation = collation,
                        .descending = compat::is_descending(key),
                        .nulls_first = key->pk_nulls_first};
    sifting.pathkeys = lappend(sifting.pathkeys, key);
    sifting.keys = lappend(sifting.keys, order.as_list());
    sifting.values = lappend(sifting.values, expression);
    return true;
}

}  // namespace

List* Sifting::expressions() const {
    List* found = NIL;
    for (int k = 0; k < list_length(keys); ++k) {
        if (SortKey::read(static_cast<List*>(list_nth(keys, k))).column < 0)
            found = lappend(found, list_nth(values, k));
    }
    return found;
}

// A filter may rely on those before it: on row security, or on one that keeps it from failing. So
// once one has been left to the scan, only harmless ones can be taken out of their turn.
Sifting sift_filters(const IndexContext& context, List* clauses) {
    Sifting sifting;
    for (Expr* const clause : Each<Expr>(clauses)) {
        if (is_always_true(context, clause))
            continue;
        const Formula* const formula = formula_on_entries(context, clause);
        if (formula != nullptr && (sifting.has_all_filters || is_harmless(*formula)))
            sifting.filters = lappend(sifting.filters, clause);
        else
            sifting.has_all_filters = false;
    }
    return sifting;
}

Sifting sift_filters(IndexContext& context) {
    return sift_filters(context, extract_actual_clauses(conditions_of(context).filters, false));
}

// Here no row can be set aside, so only a filter that cannot fail is taken out of its turn.
SingleTests single_tests(const IndexContext& context, List* clauses) {
    ColumnMask returnable = 0;
    for (int column = 0; column < context.index->ncolumns; ++column)
        returnable |= context.column(column).returnable ? ColumnMask{1} << column : 0;
    SingleTests tests;
    bool is_in_turn = true;
    for (Expr* const clause : Each<Expr>(clauses)) {
        if (is_always_true(context, clause))
            continue;
        const Formula* const formula = formula_on_entries(context, clause);
        if (formula == nullptr || (formula->columns & ~returnable) != 0 ||
            !is_nearly_exact(context, formula->columns) ||
            (!is_in_turn && may_fail(as_node(clause), context.table))) {
            is_in_turn = false;
            continue;
        }
        tests.filters = lappend(tests.filters, clause);
        tests.columns |= formula->columns;
    }
    return tests;
}

bool is_on_entries(const IndexContext& context, Expr* expression) {
    return formula_on_entries(context, expression) != nullptr;
}

void sift_keys(const IndexContext& context, const List* pathkeys, Sifting& sifting) {
    for (PathKey* const key : Each<PathKey>(pathkeys)) {
        if (list_length(sifting.keys) == kMostRankedKeys || !may_evaluate_early(context, key) ||
            !Each<Expr>(compat::expressions_over(key->pk_eclass, context.table))
                 .any([&](Expr* each) { return add_key(context, key, each, sifting); }))
            break;
    }
    if (sifting.ties == Ties::Broken && list_length(sifting.keys) < list_length(pathkeys))
        sifting.ties = Ties::Kept;
}

}  // namespace omega::pg::plan
