// What the conditions of an index path let through. All of this raises errors as PostgreSQL does.
#pragma once

#include "pg/plan/description.h"

namespace omega::pg {

// An IndexClause with no indexquals stands for a clause that an Omega Scan translates.
inline bool is_translated(const IndexClause* clause) {
    return clause->indexquals == NIL;
}

// The effect of some conditions, as shares of the table's rows.
struct Effect {
    double found = 1;  // matches and maybes
    double sure = 1;
    double leaves = 1;   // as a share of the leaves; set only for a translated clause
    double matches = 1;  // set only for plain conditions
};

// For the plain conditions of one column.
Effect effect_of_quals(PlannerInfo* root, IndexOptInfo* index, const Description& description,
                       int column, List* quals);

// For an index with so many leaves.
Effect effect_of_translated(PlannerInfo* root, IndexOptInfo* index, const Description& description,
                            const IndexClause* clause, double leaves);

// The number of separate values or ranges that some conditions on one column ask for.
double intervals_of(PlannerInfo* root, List* quals);

Selectivity selectivity_of(PlannerInfo* root, const IndexOptInfo* index, List* quals);

}  // namespace omega::pg
