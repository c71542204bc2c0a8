#include "pg/plan/description.h"

#include "pg/open_index.h"
#include "pg/options.h"

extern "C" {
#include "optimizer/optimizer.h"
}

namespace omega::pg {
namespace {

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

// For a mapping without a dictionary. With a constant, the mapping can say. Otherwise a comparison
// is taken to doubt only its few ties, and anything else to doubt all its matches.
Doubt doubt_of_codes(const Column& column, const Mapping& mapping, Operator op,
                     const Node* argument) {
    const bool is_scalar = column.dimensions == 1;
    if (is_scalar && op.strategy == kNotEqual)
        return mapping.prunes(op) ? Doubt{} : Doubt{1, 1};
    if (argument == nullptr || !IsA(argument, Const) || column.code_function != nullptr ||
        column.seldom_doubts) {
        if (!mapping.prunes(op))
            return {1, 1};
        const bool exact =
            (column.returnable && column.fallback == nullptr) || column.seldom_doubts;
        return {!exact && (!is_scalar || op.strategy == BTEqualStrategyNumber) ? 1.0 : 0.0};
    }
    const auto* const constant = reinterpret_cast<const Const*>(argument);
    Predicate predicate;
    if (!constant->constisnull)
        mapping.constrain(column, op, {&constant->constvalue, 1}, predicate);
    if (!is_never_sure(predicate))
        return {};
    return {1,
            is_scalar && predicate.conditions().front().possible == CodeSet(kAllCodes) ? 1.0 : 0.0};
}

}  // namespace

Description::Description(const IndexOptInfo* index)
    : column_count(index->ncolumns),
      columns(static_cast<Column*>(palloc(index->ncolumns * sizeof(Column)))) {
    if (index->hypothetical) {
        dimensions = index->ncolumns;
        key_dimensions = index->nkeycolumns;
        for (int i = 0; i < index->ncolumns; ++i)
            columns[i] = {.first_dimension = i, .dimensions = 1};
        return;
    }
    Relation relation = index_open(index->indexoid, NoLock);
    cpp_call(relation, [&] {
        const IndexCache& cache = described(relation);
        profile = cache.meta.value().profile;
        hashed = cache.meta.value().method == Method::QuantileHash;
        segment_pages = hashed ? 1 : options_of(relation).segment_pages;
        dimensions = cache.schema.dimensions();
        key_dimensions = dimensions - cache.schema.included_dimensions();
        std::copy_n(&cache.schema.column(0), index->ncolumns, columns);
    });
    index_close(relation, NoLock);
}

double Description::inexact_share(int column) const {
    return columns[column].marks_inexact ? profile.marked[columns[column].first_dimension] / 255.0
                                         : 0;
}

bool Description::is_exact(int column) const {
    return columns[column].returnable && columns[column].dimensions == 1 &&
           inexact_share(column) == 0;
}

bool Description::is_exact() const {
    for (int column = 0; column < column_count; ++column) {
        if (!is_exact(column))
            return false;
    }
    return true;
}

bool Description::serves(int number, Operator op) const {
    const Column& own = columns[number];
    return own.mapping != nullptr &&
           (own.fallback != nullptr ? own.fallback : own.mapping)->serves(op);
}

Doubt Description::doubt(PlannerInfo* root, int column, Operator op, Node* argument) const {
    const Column& own = columns[column];
    const bool is_scalar = own.dimensions == 1;
    const double share =
        is_scalar && (own.returnable || own.fallback != nullptr) ? inexact_share(column) : 1;
    if (share == 0 || !serves(column, op) || own.mapping->settles(own, op))
        return {};
    if (argument != nullptr)
        argument = estimate_expression_value(root, argument);
    const Doubt doubt = cpp_call(nullptr, [&] {
        return doubt_of_codes(own, own.fallback != nullptr ? *own.fallback : *own.mapping, op,
                              argument);
    });
    return {share * doubt.of_matches, share * doubt.of_others};
}

}  // namespace omega::pg
