// The parts of an expression that arrays cannot compute, which PostgreSQL evaluates.
#pragma once

#include "pg/aggregate/operand.h"

namespace omega::pg {

// PostgreSQL's evaluation of an expression on the scan tuple. It is prepared when it is first
// needed.
class Evaluator {
public:
    Evaluator(Expr* expression, ExprContext* context)
        : expression_(expression), context_(context) {}

    // The result is in the context's memory for one tuple.
    NullableDatum operator()();

private:
    Expr* expression_;
    ExprContext* context_;
    MemoryContext memory_ = CurrentMemoryContext;
    ExprState* state_ = nullptr;
};

// An expression in any form but Ordered, evaluated once for each combination of its columns'
// values.
Operand evaluated(LeafRows& rows, Expr* expression, Form form);

std::shared_ptr<const Meaning> integer_meaning();

// For a value of a type that is_integer_type().
std::int64_t integer_of(Datum value, Oid type);

}  // namespace omega::pg
