// Estimating the share of the rows that the conditions of a search let through.
#pragma once

#include "pg/plan/index_context.h"

namespace omega::pg::plan {

// The effect of some conditions, as shares of the table's rows.
struct Effect {
    double found = 1;  // matches and maybes
    double sure = 1;
    double leaves = 1;   // as a share of the leaves; set only for a translated clause
    double matches = 1;  // set only for scan keys
    // Of a translated clause: what any index of the elements that it names would find. It is 0 if
    // that is only guessed.
    double named = 1;
    double listed = 0;  // and the items that it would read for that, if it is an inverted one
};

// For the scan keys of one column.
Effect effect_of_keys(const IndexContext& context, int column, List* quals);

Effect effect_of_translated(const IndexContext& context, RestrictInfo* restriction);

// The operator of a scan key. Nothing for a test for NULL.
std::optional<Operator> operator_of_key(const IndexContext& context, int column, const Expr* qual);

// The number of separate values or ranges that some conditions on one column ask for.
double intervals_of(const IndexContext& context, List* quals);

Selectivity selectivity_of(const IndexContext& context, List* quals);

}  // namespace omega::pg::plan
