// An expression of a query, compiled to work on arrays. Its Vars are the columns of the index.
#pragma once

#include "core/query/memo.h"
#include "pg/aggregate/leaf_rows.h"

namespace omega::pg {

// Turns the numbers in an array back into the values that they stand for.
class Meaning : public HostObject {
public:
    virtual ~Meaning() = default;

    // What is passed by reference is made in the current memory context, or lasts as long as this.
    virtual Datum datum(std::int64_t number) const = 0;
};

// What the numbers in an array are.
enum class Form : std::uint8_t {
    Integer,  // the value itself, for a type that is an integer and sorts as one
    Decimal,  // a numeric, in units of the scale
    Float,    // the bits of a double
    Ordered,  // a code that sorts as the values do
    Label,    // a number that only tells values apart
};

struct Operand {
    ExpressionPtr expression;
    Form form = Form::Label;
    int scale = 0;
    std::shared_ptr<const Meaning> meaning{};  // for Integer, Ordered and Label
};

bool is_integer_type(Oid type);

// The form in which arithmetic is done on a type, if it has one.
std::optional<Form> number_form(Oid type);

// For arithmetic and sums, of a type that has a number_form().
Operand compile_number(LeafRows& rows, Expr* expression);

// For min, max and count: Integer, Ordered or Label.
Operand compile_identity(LeafRows& rows, Expr* expression);

// The same for a key of groups, whose order does not matter.
Operand compile_key(LeafRows& rows, Expr* expression);

// The columns that an expression refers to. Raises errors as PostgreSQL does.
ColumnMask columns_in(Node* expression);

}  // namespace omega::pg
