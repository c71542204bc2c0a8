// Turns the Terms of a plan into a Clause, with the values that their arguments have now.
#pragma once

#include "pg/scan/term.h"

namespace omega::pg {

// `arguments` are the expressions of the Terms, which are evaluated in the context of `node`. Both
// lists and the node must outlive the result.
ClauseSource* make_term_evaluator(const List* terms, const List* arguments, PlanState* node);

}  // namespace omega::pg
