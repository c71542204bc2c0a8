// A formula, compiled to work on the arrays of one pass over the leaves.
#pragma once

#include "pg/aggregate/leaf_rows.h"
#include "pg/expression/formula.h"

namespace omega::pg {

// Turns the numbers in an array back into the values that they stand for.
class Meaning : public HostObject {
public:
    virtual ~Meaning() = default;

    // What is passed by reference is made in the current memory context, or lasts as long as this.
    virtual Datum datum(std::int64_t number) const = 0;
};

struct Operand {
    ExpressionPtr expression;
    std::shared_ptr<const Meaning> meaning{};  // for the forms Duration, Ordered and Label
};

// The formula must have been prepared, and must outlast the result.
Operand compile(LeafRows& rows, const Formula& formula);

// The value that a number stands for, in any form that Use::Identity gives. A type of fewer than
// 64 bits takes its value from the low bits of a Datum.
inline Datum datum_of(const Operand& operand, std::int64_t number) {
    return operand.meaning ? operand.meaning->datum(number) : Int64GetDatum(number);
}

}  // namespace omega::pg
