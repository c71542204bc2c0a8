// Each kind of node is compiled to array operations if it has them, and is otherwise left to
// PostgreSQL as a whole. An operator is known by the name and the types that pg_catalog gives it.
#include "pg/aggregate/operand.h"

#include <cfloat>
#include <string_view>

#include "core/query/logic.h"
#include "pg/aggregate/evaluated.h"
#include "pg/aggregate/scale.h"
#include "pg/types/numeric.h"
#include "pg/types/scalar.h"

extern "C" {
#include "access/transam.h"
#include "utils/fmgroids.h"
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

int bits_of(Oid type) {
    return type == INT2OID ? 16 : type == INT4OID ? 32 : type == INT8OID ? 64 : 0;
}

int expected_scale(Expr* expression) {
    return pg_call([&] { return scale_in_arrays(reinterpret_cast<Node*>(expression)); });
}

bool can_compare(const OpExpr* call, Oid type) {
    return is_integer_type(type) ||
           (type == NUMERICOID &&
            std::max(expected_scale(argument(call->args, 0)),
                     expected_scale(argument(call->args, 1))) <= kLargestUsefulScale);
}

template <typename Enum, std::size_t kCount>
std::optional<Enum> named(std::string_view name,
                          const std::array<std::string_view, kCount>& names) {
    const auto found = std::ranges::find(names, name);
    return found != names.end() ? std::optional(static_cast<Enum>(found - names.begin()))
                                : std::nullopt;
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
        if (list_length(call->args) != 2 || call->opno >= FirstGenbkiObjectId)
            return std::nullopt;
        const std::string_view name = pg_call([&] { return get_opname(call->opno); });
        Oid left = InvalidOid;
        Oid right = InvalidOid;
        pg_call([&] { op_input_types(call->opno, &left, &right); });
        const bool integers = bits_of(left) > 0 && bits_of(right) > 0;
        const bool doubles = number_form(left) == Form::Float &&
                             number_form(right) == Form::Float && call->opresulttype == FLOAT8OID;
        if (!integers && !doubles && left != right)
            return std::nullopt;

        if (const auto operation = named<Operation, 5>(name, {"+", "-", "*", "/", "%"})) {
            if (integers || (left == NUMERICOID && *operation <= Operation::Multiply) || doubles)
                return of_arithmetic(call, *operation, form);
        } else if (const auto comparison =
                       named<Comparison, 5>(name == "<>" ? "=" : name, {"<", "<=", "=", ">=", ">"});
                   comparison && can_compare(call, left)) {
            Operand a = number(argument(call->args, 0));
            Operand b = number(argument(call->args, 1));
            const int scale = std::max(a.scale, b.scale);
            ExpressionPtr holds = make_comparison(*comparison, rescaled(units(std::move(a)), scale),
                                                  rescaled(units(std::move(b)), scale));
            return integer(name == "<>" ? make_not(std::move(holds)) : std::move(holds));
        }
        return std::nullopt;
    }

    Compiled of_arithmetic(OpExpr* call, Operation operation, Form form) {
        Operand a = number(argument(call->args, 0));
        Operand b = number(argument(call->args, 1));
        if (form == Form::Integer)
            return integer(make_integer_operation(operation, bits_of(call->opresulttype),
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

    // The casts that cannot fail.
    Compiled of_cast(FuncExpr* call) {
        const auto input = [&] { return number(argument(call->args, 0)).expression; };
        switch (call->funcid) {
            case F_INT4_INT2:
            case F_INT4_BOOL:
            case F_INT8_INT2:
            case F_INT8_INT4:
                return integer(input());
            case F_NUMERIC_INT2:
            case F_NUMERIC_INT4:
            case F_NUMERIC_INT8:
                return decimal({converted(input(), std::identity()), 0});
            case F_FLOAT8_FLOAT4:
                return Operand{input(), Form::Float};
            case F_FLOAT8_NUMERIC:
                if (expected_scale(argument(call->args, 0)) > kUsualScale)
                    return std::nullopt;
                return Operand{as_double(units(number(argument(call->args, 0)))), Form::Float};
            case F_FLOAT8_INT2:
            case F_FLOAT8_INT4:
            case F_FLOAT8_INT8:
                return Operand{
                    converted(input(),
                              [](std::int64_t value) {
                                  return std::bit_cast<std::int64_t>(static_cast<double>(value));
                              }),
                    Form::Float};
            default:
                return std::nullopt;
        }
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
