// Each kind of node is compiled to array operations if it has them, and is otherwise left to
// PostgreSQL as a whole.
#include "pg/aggregate/operand.h"

#include <cfloat>

#include "core/query/logic.h"
#include "pg/aggregate/evaluated.h"
#include "pg/aggregate/operations.h"
#include "pg/types/numeric.h"
#include "pg/types/scalar.h"

extern "C" {
#include "utils/lsyscache.h"
}

namespace omega::pg {
namespace {

using Compiled = std::optional<Operand>;

// Each array operation has buffers of its own, and a very large expression is not worth those.
constexpr int kMostOperations = 64;

class ColumnMeaning final : public Meaning {
public:
    ColumnMeaning(const LeafRows& rows, int column) : rows_(rows), column_(column) {}
    Datum datum(std::int64_t number) const override { return rows_.datum(column_, number); }

private:
    const LeafRows& rows_;
    int column_;
};

Expr* unlabelled(Expr* expression) {
    while (IsA(expression, RelabelType))
        expression = castNode(RelabelType, expression)->arg;
    return expression;
}

Oid type_of(Expr* expression) {
    return pg_call([&] { return getBaseType(exprType(reinterpret_cast<Node*>(expression))); });
}

Expr* argument(const List* arguments, int place) {
    return static_cast<Expr*>(list_nth(arguments, place));
}

Operand integer(ExpressionPtr expression) {
    return {std::move(expression), Form::Integer, 0, integer_meaning()};
}

Operand decimal(DecimalExpression value) {
    return {std::move(value.expression), Form::Decimal, value.scale};
}

DecimalExpression units(Operand operand) {
    return {std::move(operand.expression), operand.scale};
}

template <typename Convert>
ExpressionPtr converted(ExpressionPtr input, Convert convert) {
    return make_conversion(std::move(input), [=](std::int64_t& value, std::uint8_t& /*decimals*/) {
        value = convert(value);
        return true;
    });
}

// Where both operands are exact, their quotient is the double that the digits would be read as.
ExpressionPtr as_double(DecimalExpression value) {
    constexpr std::int64_t kExactUpTo = std::int64_t{1} << DBL_MANT_DIG;
    double divisor = 1;
    for (int power = 0; power < value.scale; ++power)
        divisor *= 10;
    return make_conversion(
        std::move(value.expression), [=](std::int64_t& number, std::uint8_t& /*decimals*/) {
            const bool exact = -kExactUpTo <= number && number <= kExactUpTo;
            number = std::bit_cast<std::int64_t>(static_cast<double>(number) / divisor);
            return exact;
        });
}

class Compiler {
public:
    explicit Compiler(LeafRows& rows) : rows_(rows) {}

    Operand number(Expr* expression) {
        const Form form = number_form(type_of(expression)).value();
        Compiled compiled =
            ++operations_ <= kMostOperations ? on_arrays(expression, form) : std::nullopt;
        return compiled ? std::move(*compiled) : evaluated(rows_, expression, form);
    }

    Operand identity(Expr* expression) {
        if (is_integer_type(type_of(expression)))
            return number(expression);
        if (!IsA(unlabelled(expression), Var))
            return evaluated(rows_, expression, Form::Label);
        const int number = castNode(Var, unlabelled(expression))->varattno - 1;
        const Column& column = rows_.schema().column(number);
        const bool ordered =
            column.mapping->keeps_order(column) && column.value_type == type_of(expression);
        return {make_column(rows_.use(number)), ordered ? Form::Ordered : Form::Label, 0,
                std::allocate_shared<ColumnMeaning>(HostAllocator<ColumnMeaning>(), rows_, number)};
    }

    // Labels lie close together, as the starts of days do not, and so find their groups sooner.
    Operand key(Expr* expression) {
        if (!is_integer_type(type_of(expression)))
            return identity(expression);
        Compiled compiled = on_arrays(expression, Form::Integer);
        return compiled ? std::move(*compiled) : evaluated(rows_, expression, Form::Label);
    }

private:
    Compiled on_arrays(Expr* expression, Form form) {
        if (pg_call([&] { return columns_in(reinterpret_cast<Node*>(expression)); }) == 0)
            return std::nullopt;
        Expr* const bare = unlabelled(expression);
        if (type_of(bare) != type_of(expression))
            return std::nullopt;
        switch (nodeTag(bare)) {
            case T_Var:
                return of_column(castNode(Var, bare)->varattno - 1, form);
            case T_OpExpr:
                return of_operator(castNode(OpExpr, bare), form);
            case T_FuncExpr:
                return of_cast(castNode(FuncExpr, bare));
            case T_BoolExpr:
                return of_logic(castNode(BoolExpr, bare));
            case T_NullTest:
                return of_null_test(castNode(NullTest, bare));
            case T_CaseExpr:
                return of_case(castNode(CaseExpr, bare), form);
            default:
                return std::nullopt;
        }
    }

    // A user's class may give even an integer a dictionary, or read it as another type.
    Compiled of_column(int number, Form form) {
        const Column& column = rows_.schema().column(number);
        if (column.fallback != nullptr || column.type != column.value_type)
            return std::nullopt;
        ExpressionPtr codes = make_column(rows_.use(number));
        if (form == Form::Integer)
            return integer(std::move(codes));
        if (form == Form::Decimal) {
            std::optional<DecimalExpression> value = units_of_codes(column, std::move(codes));
            return value ? Compiled(decimal(std::move(*value))) : std::nullopt;
        }
        if (column.type == FLOAT8OID)
            return Operand{converted(std::move(codes),
                                     [](std::int64_t code) {
                                         return std::bit_cast<std::int64_t>(
                                             double_of_code(code_of_integer(code)));
                                     }),
                           form};
        return Operand{converted(std::move(codes),
                                 [](std::int64_t code) {
                                     return std::bit_cast<std::int64_t>(
                                         double{float_of_code(code_of_integer(code))});
                                 }),
                       form};
    }

    Compiled of_operator(OpExpr* call, Form form) {
        if (const auto operation = pg_call([&] { return arithmetic_of(call); }))
            return of_arithmetic(call, *operation, form);
        const auto test = pg_call([&] { return comparison_of(call); });
        if (!test)
            return std::nullopt;
        Operand a = number(argument(call->args, 0));
        Operand b = number(argument(call->args, 1));
        const int scale = std::max(a.scale, b.scale);
        ExpressionPtr holds =
            make_comparison(test->comparison, rescaled(units(std::move(a)), scale),
                            rescaled(units(std::move(b)), scale));
        return integer(test->negated ? make_not(std::move(holds)) : std::move(holds));
    }

    Compiled of_arithmetic(OpExpr* call, Operation operation, Form form) {
        Operand a = number(argument(call->args, 0));
        Operand b = number(argument(call->args, 1));
        if (form == Form::Integer)
            return integer(make_integer_operation(operation, integer_bits(call->opresulttype),
                                                  std::move(a.expression),
                                                  std::move(b.expression)));
        if (form == Form::Float)
            return Operand{
                make_float_operation(operation, std::move(a.expression), std::move(b.expression)),
                form};
        if (operation == Operation::Multiply &&
            a.scale + b.scale > DecimalExpression::kLargestScale)
            return std::nullopt;
        return decimal(make_decimal_operation(operation, units(std::move(a)), units(std::move(b))));
    }

    Compiled of_cast(FuncExpr* call) {
        const std::optional<Cast> cast = pg_call([&] { return cast_of(call); });
        if (!cast)
            return std::nullopt;
        Operand input = number(argument(call->args, 0));
        switch (*cast) {
            case Cast::WiderInteger:
                return integer(std::move(input.expression));
            case Cast::WiderFloat:
                return Operand{std::move(input.expression), Form::Float};
            case Cast::IntegerToNumeric:
                return decimal({converted(std::move(input.expression), std::identity()), 0});
            case Cast::IntegerToFloat:
                return Operand{
                    converted(std::move(input.expression),
                              [](std::int64_t value) {
                                  return std::bit_cast<std::int64_t>(static_cast<double>(value));
                              }),
                    Form::Float};
            case Cast::NumericToFloat:
                return Operand{as_double(units(std::move(input))), Form::Float};
        }
        return std::nullopt;
    }

    Compiled of_logic(BoolExpr* logic) {
        if (operations_ + list_length(logic->args) > kMostOperations)
            return std::nullopt;
        Vector<ExpressionPtr> operands;
        for (int i = 0; i < list_length(logic->args); ++i)
            operands.push_back(number(argument(logic->args, i)).expression);
        if (logic->boolop == NOT_EXPR)
            return integer(make_not(std::move(operands.front())));
        return integer(logic->boolop == AND_EXPR ? make_and(std::move(operands))
                                                 : make_or(std::move(operands)));
    }

    Compiled of_null_test(NullTest* test) {
        if (test->argisrow)
            return std::nullopt;
        ExpressionPtr is_null = make_is_null(identity(test->arg).expression);
        return integer(test->nulltesttype == IS_NULL ? std::move(is_null)
                                                     : make_not(std::move(is_null)));
    }

    Compiled of_case(CaseExpr* choice, Form form) {
        if (choice->arg != nullptr || operations_ + 2 * list_length(choice->args) > kMostOperations)
            return std::nullopt;
        Vector<ExpressionPtr> conditions;
        Vector<Operand> branches;
        for (int i = 0; i < list_length(choice->args); ++i) {
            const CaseWhen* const when = list_nth_node(CaseWhen, choice->args, i);
            conditions.push_back(number(when->expr).expression);
            branches.push_back(number(when->result));
        }
        branches.push_back(number(choice->defresult));

        const int scale = std::ranges::max_element(branches, {}, &Operand::scale)->scale;
        Vector<ExpressionPtr> results;
        for (Operand& branch : branches)
            results.push_back(rescaled(units(std::move(branch)), scale));
        return Operand{make_case(std::move(conditions), std::move(results),
                                 form == Form::Decimal ? std::optional(scale) : std::nullopt),
                       form, scale, integer_meaning()};
    }

    LeafRows& rows_;
    int operations_ = 0;
};

bool add_columns(Node* node, void* columns) {
    if (node != nullptr && IsA(node, Var))
        *static_cast<ColumnMask*>(columns) |= ColumnMask{1} << (castNode(Var, node)->varattno - 1);
    return compat::any_subexpression(node, add_columns, columns);
}

}  // namespace

bool is_integer_type(Oid type) {
    constexpr std::array<Oid, 10> kTypes = {BOOLOID,      INT2OID,       INT4OID, INT8OID,
                                            OIDOID,       MONEYOID,      DATEOID, TIMEOID,
                                            TIMESTAMPOID, TIMESTAMPTZOID};
    return std::ranges::find(kTypes, type) != kTypes.end();
}

std::optional<Form> number_form(Oid type) {
    if (type == NUMERICOID)
        return Form::Decimal;
    if (type == FLOAT4OID || type == FLOAT8OID)
        return Form::Float;
    return is_integer_type(type) ? std::optional(Form::Integer) : std::nullopt;
}

Operand compile_number(LeafRows& rows, Expr* expression) {
    return Compiler(rows).number(expression);
}

Operand compile_identity(LeafRows& rows, Expr* expression) {
    return Compiler(rows).identity(expression);
}

Operand compile_key(LeafRows& rows, Expr* expression) {
    return Compiler(rows).key(expression);
}

ColumnMask columns_in(Node* expression) {
    ColumnMask columns = 0;
    add_columns(expression, &columns);
    return columns;
}

}  // namespace omega::pg
