// Translating a WHERE clause into tests of an index's columns, with SQL's three truth values.
#pragma once

#include "pg/plan/index_context.h"
#include "pg/scan/term.h"

namespace omega::pg::plan {

// A node of the translation, in the planner's memory.
struct Translated {
    Term term;          // less its count
    List* items = NIL;  // its parts, or the expressions of its arguments
    // Of a test: an expression for each argument that is true where the test is.
    List* tested = NIL;
};

struct Translation {
    // Null if the index can rule out no row.
    const Translated* tree;

    // False if some parts have been taken for true, so that the clause must still be a filter.
    bool exact;
};

Translation translate(const IndexContext& context, Expr* clause);

// Whether some part of a tree tests a column's elements.
bool tests_elements(const Translated* tree);

// Appends a tree to the lists that a plan holds.
void flatten(const Translated* tree, List*& terms, List*& arguments);

}  // namespace omega::pg::plan
