#include "pg/aggregate/operand.h"

#include <cfloat>

#include "core/query/logic.h"
#include "pg/aggregate/evaluated.h"
#include "pg/expression/duration.h"
#include "pg/types/numeric.h"

extern "C" {
#include "utils/date.h"
}

namespace omega::pg {
namespace {

using Kind = Formula::Kind;

class ColumnMeaning final : public Meaning {
public:
    ColumnMeaning(const LeafRows& rows, int column) : rows_(rows), column_(column) {}
    Datum datum(std::int64_t number) const override { return rows_.datum(column_, number); }

private:
    const LeafRows& rows_;
    int column_;
};

class DurationMeaning final : public Meaning {
public:
    Datum datum(std::int64_t number) const override {
        return PointerGetDatum(new (host_allocate(sizeof(Interval))) Interval(interval_of(number)));
    }
};

// The same numbers as units of a decimal, each of which is shown with all of the scale's decimals.
ExpressionPtr as_units(ExpressionPtr integers) {
    return make_conversion(std::move(integers), [](std::int64_t& /*value*/,
                                                   std::uint8_t& /*decimals*/) { return true; });
}

ExpressionPtr without_infinities(ExpressionPtr times, Oid type) {
    const std::int64_t infinity = type == DATEOID ? DATEVAL_NOEND : DT_NOEND;
    return make_conversion(std::move(times), [=](std::int64_t& value, std::uint8_t& /*decimals*/) {
        return value != infinity && value != ~infinity;
    });
}

template <typename Convert>
ExpressionPtr as_doubles(ExpressionPtr input, Convert convert) {
    return make_conversion(std::move(input), [=](std::int64_t& value, std::uint8_t& /*decimals*/) {
        value = std::bit_cast<std::int64_t>(static_cast<double>(convert(value)));
        return true;
    });
}

// Where both operands are exact, their quotient is the double that the digits would be read as.
ExpressionPtr decimals_as_doubles(ExpressionPtr units, int scale) {
    constexpr std::int64_t kExactUpTo = std::int64_t{1} << DBL_MANT_DIG;
    double divisor = 1;
    for (int power = 0; power < scale; ++power)
        divisor *= 10;
    return make_conversion(std::move(units), [=](std::int64_t& number, std::uint8_t& /*decimals*/) {
        const bool exact = -kExactUpTo <= number && number <= kExactUpTo;
        number = std::bit_cast<std::int64_t>(static_cast<double>(number) / divisor);
        return exact;
    });
}

// Compiles the formulas that are on arrays, and their arguments in whatever way those are computed.
class Compiler {
public:
    explicit Compiler(LeafRows& rows) : rows_(rows) {}

    ExpressionPtr on_arrays(const Formula& formula) {
        switch (formula.kind) {
            case Kind::Column:
                return of_column(formula);
            case Kind::Call:
                return of_call(formula);
            case Kind::And:
                return make_and(arguments(formula));
            case Kind::Or:
                return make_or(arguments(formula));
            case Kind::Not:
                return make_not(argument(formula, 0));
            case Kind::IsNull:
                return make_is_null(argument(formula, 0));
            case Kind::IsNotNull:
                return make_not(make_is_null(argument(formula, 0)));
            case Kind::Case:
            case Kind::Coalesce:
                return of_choice(formula);
            case Kind::Path:
            case Kind::Other:
                break;
        }
        pg_unreachable();
    }

private:
    ExpressionPtr argument(const Formula& formula, std::size_t place) {
        return compile(rows_, *formula.arguments[place]).expression;
    }

    DecimalExpression decimal_argument(const Formula& formula, std::size_t place) {
        return {argument(formula, place), formula.arguments[place]->scale};
    }

    Vector<ExpressionPtr> arguments(const Formula& formula) {
        Vector<ExpressionPtr> all;
        for (std::size_t place = 0; place < formula.arguments.size(); ++place)
            all.push_back(argument(formula, place));
        return all;
    }

    ExpressionPtr of_column(const Formula& formula) {
        ExpressionPtr codes = make_column(rows_.use(formula.column));
        if (formula.form == Form::Decimal)
            return units_of_codes(rows_.schema().column(formula.column), std::move(codes));
        if (formula.form != Form::Float)
            return codes;
        if (formula.type == FLOAT8OID)
            return as_doubles(std::move(codes), [](std::int64_t code) {
                return double_of_code(code_of_integer(code));
            });
        return as_doubles(std::move(codes),
                          [](std::int64_t code) { return float_of_code(code_of_integer(code)); });
    }

    ExpressionPtr of_call(const Formula& call) {
        switch (call.function->on_arrays) {
            case OnArrays::Add:
                return of_arithmetic(call, Operation::Add);
            case OnArrays::Subtract:
                return of_arithmetic(call, Operation::Subtract);
            case OnArrays::Multiply:
                return of_arithmetic(call, Operation::Multiply);
            case OnArrays::Divide:
                return of_arithmetic(call, Operation::Divide);
            case OnArrays::Remainder:
                return of_arithmetic(call, Operation::Remainder);
            case OnArrays::Less:
                return of_comparison(call, Comparison::Less);
            case OnArrays::LessOrEqual:
                return of_comparison(call, Comparison::LessOrEqual);
            case OnArrays::Equal:
                return of_comparison(call, Comparison::Equal);
            case OnArrays::NotEqual:
                return make_not(of_comparison(call, Comparison::Equal));
            case OnArrays::GreaterOrEqual:
                return of_comparison(call, Comparison::GreaterOrEqual);
            case OnArrays::Greater:
                return of_comparison(call, Comparison::Greater);
            case OnArrays::Convert:
                return of_cast(call);
            case OnArrays::Elapsed:
                return of_elapsed(call);
            case OnArrays::Seconds:
                return of_seconds(call);
            case OnArrays::None:
                break;
        }
        pg_unreachable();
    }

    ExpressionPtr of_arithmetic(const Formula& call, Operation operation) {
        if (call.form == Form::Decimal)
            return make_decimal_operation(operation, decimal_argument(call, 0),
                                          decimal_argument(call, 1))
                .expression;
        if (call.form == Form::Float)
            return make_float_operation(operation, argument(call, 0), argument(call, 1));
        return make_integer_operation(operation, integer_bits(call.type), argument(call, 0),
                                      argument(call, 1));
    }

    // The scale of an integer is 0.
    ExpressionPtr of_comparison(const Formula& call, Comparison comparison) {
        const int scale = std::max(call.arguments[0]->scale, call.arguments[1]->scale);
        return make_comparison(comparison, rescaled(decimal_argument(call, 0), scale),
                               rescaled(decimal_argument(call, 1), scale));
    }

    ExpressionPtr of_cast(const Formula& call) {
        const Formula& from = *call.arguments[0];
        ExpressionPtr input = argument(call, 0);
        if (from.form == call.form)
            return input;
        if (from.form == Form::Decimal)
            return decimals_as_doubles(std::move(input), from.scale);
        if (call.form == Form::Float)
            return as_doubles(std::move(input), std::identity());
        return as_units(std::move(input));
    }

    ExpressionPtr of_elapsed(const Formula& call) {
        const Oid type = call.arguments[0]->type;
        return make_integer_operation(Operation::Subtract, type == DATEOID ? 32 : 64,
                                      without_infinities(argument(call, 0), type),
                                      without_infinities(argument(call, 1), type));
    }

    // Microseconds are already the units of a numeric's seconds. For a float, the days are added to
    // the rest, as PostgreSQL adds them, so that the result is rounded in the same way.
    ExpressionPtr of_seconds(const Formula& call) {
        if (call.form == Form::Decimal)
            return as_units(argument(call, 1));
        return as_doubles(argument(call, 1), [](std::int64_t microseconds) {
            const Interval interval = interval_of(microseconds);
            return static_cast<double>(interval.time) / USECS_PER_SEC +
                   double{SECS_PER_DAY} * interval.day;
        });
    }

    ExpressionPtr of_choice(const Formula& choice) {
        Vector<ExpressionPtr> conditions;
        Vector<ExpressionPtr> results;
        const std::size_t last = choice.arguments.size() - 1;
        for (std::size_t place = 0; place <= last; ++place) {
            if (choice.kind == Kind::Case && place % 2 == 0 && place < last)
                conditions.push_back(argument(choice, place));
            else
                results.push_back(rescaled(decimal_argument(choice, place), choice.scale));
        }
        const auto scale =
            choice.form == Form::Decimal ? std::optional(choice.scale) : std::nullopt;
        return choice.kind == Kind::Case
                   ? make_case(std::move(conditions), std::move(results), scale)
                   : make_coalesce(std::move(results), scale);
    }

    LeafRows& rows_;
};

}  // namespace

Operand compile(LeafRows& rows, const Formula& formula) {
    if (!formula.on_arrays)
        return evaluated(rows, formula);
    Operand operand{Compiler(rows).on_arrays(formula)};
    if (formula.form == Form::Duration)
        operand.meaning = std::allocate_shared<DurationMeaning>(HostAllocator<DurationMeaning>());
    else if (formula.form == Form::Ordered || formula.form == Form::Label)
        operand.meaning = std::allocate_shared<ColumnMeaning>(HostAllocator<ColumnMeaning>(), rows,
                                                              formula.column);
    return operand;
}

}  // namespace omega::pg
