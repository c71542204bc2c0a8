// An expression of an index's columns as a typed tree, which says how each part is computed.
//
// The planner builds it from a query's own expression, and counts the work in it. The executor
// builds it from the restated expression, and compiles it. So the two cannot disagree. It is plain
// data, in the memory context that was current.
#pragma once

#include "pg/expression/functions.h"
#include "pg/expression/index_columns.h"
#include "pg/expression/number_types.h"

namespace omega::pg {

struct Chain;

// What the numbers in an array are.
enum class Form : std::uint8_t {
    Integer,   // the value itself, for a type that is_integer_type()
    Decimal,   // a numeric, in units of the scale
    Float,     // the bits of a double
    Duration,  // an interval, by duration_of()
    Length,    // an interval that is only compared, by length_of()
    Ordered,   // a code that sorts as the values do
    Label,     // a number that only tells values apart
};

// What has to be read of an entry to evaluate something.
class FormulaInputs {
public:
    void add(int column) { whole_ |= ColumnMask{1} << column; }
    void add(ColumnPath path) RAISES;
    void add(const FormulaInputs& other) RAISES;

    // The columns whose whole values are needed.
    ColumnMask whole() const { return whole_; }

    // Calls visit(path) once for each path in the other columns.
    template <typename Visit>
    void for_each_path(Visit visit) const {
        for (int i = 0; i < list_length(paths_); ++i) {
            const ColumnPath path = *static_cast<const ColumnPath*>(list_nth(paths_, i));
            if ((whole_ >> path.column & 1) == 0)
                visit(path);
        }
    }

private:
    ColumnMask whole_ = 0;
    List* paths_ = NIL;
};

struct Formula {
    enum class Kind : std::uint8_t {
        Column,
        Path,  // in a jsonb column, which is read from its elements
        Call,  // of a function, an operator or a cast
        And,
        Or,
        Not,
        IsNull,
        IsNotNull,
        Case,  // the arguments are each condition and its result, and then the default
        Coalesce,
        Other,
    };

    // Whether arrays would have to set nearly all of its values aside.
    bool outgrows_arrays() const;

    // Its value, if it is a Const and not NULL.
    std::optional<Datum> constant() const;

    // What it is.
    Kind kind = Kind::Other;
    Expr* source = nullptr;
    Oid type = InvalidOid;                    // never a domain
    int column = 0;                           // of a Column
    const KnownFunction* function = nullptr;  // of a Call
    std::span<Formula*> arguments{};
    ColumnMask columns = 0;  // that it refers to
    FormulaInputs inputs{};  // what it needs of those
    bool varies = false;     // from row to row, through those or anything else

    // How it is computed. If not on arrays, PostgreSQL evaluates it whole, and whatever the
    // arguments say of their own computing is of no account.
    bool on_arrays = false;
    int operations = 0;  // for each row, with those of the arguments; a look-up is one
    Form form = Form::Label;
    int scale = 0;             // of a Decimal
    bool may_not_fit = false;  // it may have more decimals than that, or be no Duration

    // If PostgreSQL evaluates it: see chains_for_buckets().
    std::span<Chain> chains{};

    // Set by prepare().
    ExprState* state = nullptr;
};

// What the values of a formula are wanted for, which decides their form.
enum class Use : std::uint8_t {
    Number,    // for arithmetic, a sum or a condition
    Identity,  // for min, max and count: Integer, Duration, Ordered or Label
    Key,       // the same for groups, whose order does not matter
};

Formula* build_formula(Expr* expression, const IndexColumns& columns, Use use) RAISES;

// Makes ready for PostgreSQL's evaluation a restated formula as a whole, and each part that is not
// on arrays. That checks the current user's right to execute every function in it.
void prepare(Formula& formula) RAISES;

// Calls visit(part) for each largest part that is not on arrays.
template <typename Part, typename Visit>
void for_each_evaluated_part(Part& formula, Visit visit) {
    if (!formula.on_arrays) {
        visit(formula);
        return;
    }
    for (Formula* const argument : formula.arguments)
        for_each_evaluated_part<Part>(*argument, visit);
}

// An array of plain data in the current memory context.
template <typename T>
std::span<T> palloc_span(int count) RAISES {
    static_assert(std::is_trivially_destructible_v<T>);
    // NOLINTNEXTLINE(bugprone-sizeof-expression): T may well be a pointer
    const std::span span(static_cast<T*>(palloc(count * sizeof(T))), count);
    std::uninitialized_value_construct(span.begin(), span.end());
    return span;
}

}  // namespace omega::pg
