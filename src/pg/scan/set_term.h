// A test of a column's elements in a running plan.
#pragma once

#include "pg/sets/set_test.h"

extern "C" {
#include "nodes/execnodes.h"
}

namespace omega::pg {

// Plain data, which lasts as long as the plan's state.
class SetTerm {
public:
    // `whole` is the expression that the plan carries, prepared for the node.
    SetTerm(ExprState* whole, PlanState* node) RAISES;

    const SetTest& test() const { return test_; }

    // Both make their results in the current memory context.
    NullableDatum argument() const RAISES;
    NullableDatum result_for(NullableDatum column) const RAISES;

private:
    SetTest test_;
    ExprState* whole_;
    ExprState* argument_;
    ExprContext* context_;
};

}  // namespace omega::pg
