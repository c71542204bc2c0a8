// A column or an expression that an index could hold, and what the sample says of it.
#pragma once

#include "core/advice/workload.h"
#include "pg/adviser/sample.h"
#include "pg/types/mapping.h"

namespace omega::pg::adviser {

struct Candidate {
    Expr* expression = nullptr;  // its Vars are of relation 1
    advice::Attribute attribute{};

    Oid family = InvalidOid;  // of the type's default class for the method omega, if it has one
    SetKind set = SetKind::None;
    bool has_dictionary = false;
    double value_bytes = 0;  // in the table, in the mean, with any compression undone

    // The row of the sample at each place; of equal values, the lowest row comes first. It is empty
    // for a type without an order, whose places are arbitrary.
    std::span<advice::Place> rows{};
};

// `input_bytes` is the size of what the expression reads. The result's arrays are in `memory`.
Candidate examine(Expr* expression, double input_bytes, const TableSample& sample,
                  MemoryContext memory);

}  // namespace omega::pg::adviser
