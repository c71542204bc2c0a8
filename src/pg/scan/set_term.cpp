#include "pg/scan/set_term.h"

extern "C" {
#include "executor/executor.h"
}

namespace omega::pg {

SetTerm::SetTerm(ExprState* whole, PlanState* node) RAISES
    : test_(planned_set_test(whole->expr)),
      whole_(whole),
      argument_(ExecInitExpr(test_.argument, node)),
      context_(node->ps_ExprContext) {}

NullableDatum SetTerm::argument() const RAISES {
    NullableDatum result{};
    if (argument_ != nullptr)
        result.value = ExecEvalExpr(argument_, context_, &result.isnull);
    return result;
}

// A CaseTestExpr that is in no CASE takes its value from the context.
NullableDatum SetTerm::result_for(NullableDatum column) const RAISES {
    context_->caseValue_datum = column.value;
    context_->caseValue_isNull = column.isnull;
    NullableDatum result{};
    result.value = ExecEvalExpr(whole_, context_, &result.isnull);
    return result;
}

}  // namespace omega::pg
