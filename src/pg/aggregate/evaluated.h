// The parts of a formula that arrays cannot compute, which PostgreSQL evaluates.
#pragma once

#include "pg/aggregate/operand.h"

namespace omega::pg {

// The part is evaluated once for each combination of its columns' values, or for each bucket.
Operand evaluated(LeafRows& rows, const Formula& part);

}  // namespace omega::pg
