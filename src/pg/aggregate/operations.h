// Which operators and casts are done on arrays. The planner asks too, since the others cost more.
// All of this raises errors as PostgreSQL does.
#pragma once

#include "core/query/arithmetic.h"
#include "core/query/logic.h"
#include "pg/postgres_api.h"

extern "C" {
#include "nodes/primnodes.h"
}

namespace omega::pg {

// Of int2, int4 and int8; 0 for any other type.
int integer_bits(Oid type);

std::optional<Operation> arithmetic_of(const OpExpr* call);

struct SignedComparison {
    Comparison comparison;
    bool negated;
};
std::optional<SignedComparison> comparison_of(const OpExpr* call);

// The casts that cannot fail.
enum class Cast : std::uint8_t {
    WiderInteger,
    WiderFloat,
    IntegerToNumeric,
    IntegerToFloat,
    NumericToFloat
};
std::optional<Cast> cast_of(const FuncExpr* call);

// Of the node itself, whatever its arguments are.
bool has_array_operation(const Expr* node);

}  // namespace omega::pg
