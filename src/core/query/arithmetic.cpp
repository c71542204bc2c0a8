#include "core/query/arithmetic.h"

namespace omega {
namespace {

using Integer = std::int64_t;

// How the decimals that a result is shown with follow from its operands'.
struct DecimalsRule {
    enum class Kind : std::uint8_t { None, Longer, Sum, Left };

    Kind kind = Kind::None;
    int left_scale = 0;
    int right_scale = 0;
};

// apply(left, right, result) returns false where the row has to be set aside.
template <typename Apply>
class Binary final : public Expression {
public:
    Binary(ExpressionPtr left, ExpressionPtr right, Apply apply, DecimalsRule rule)
        : left_(std::move(left)), right_(std::move(right)), apply_(apply), rule_(rule) {}

    Values evaluate(Chunk& chunk, Flags wanted) override {
        const Values left = left_->evaluate(chunk, wanted);
        const Values right = right_->evaluate(chunk, wanted);
        const int rows = chunk.rows();
        const Values result{data_.data(), either_null(left, right, rows),
                            decimals(left, right, rows)};

        const Apply apply = apply_;
        Integer* const to = data_.data();
        const Integer failures = vectorized([=] {
            Integer any = 0;
            for (int row = 0; row < rows; ++row)
                any |= apply(left.data[row], right.data[row], to[row]) ? 0 : 1;
            return any;
        });
        for (int row = 0; row < rows && failures != 0; ++row) {
            if (!apply(left.data[row], right.data[row], to[row]) && !result.is_null(row) &&
                chunk.wants(wanted, row))
                chunk.set_aside(row);
        }
        return result;
    }

private:
    Flags either_null(const Values& left, const Values& right, int rows) {
        if (left.nulls == nullptr || right.nulls == nullptr)
            return left.nulls != nullptr ? left.nulls : right.nulls;
        for (int row = 0; row < rows; ++row)
            nulls_[row] = left.nulls[row] | right.nulls[row];
        return nulls_.data();
    }

    const std::uint8_t* decimals(const Values& left, const Values& right, int rows) {
        using enum DecimalsRule::Kind;
        if (rule_.kind == None ||
            (rule_.kind != Left && left.decimals == nullptr && right.decimals == nullptr))
            return nullptr;
        for (int row = 0; row < rows; ++row) {
            const int a = left.decimals != nullptr ? left.decimals[row] : rule_.left_scale;
            const int b = right.decimals != nullptr ? right.decimals[row] : rule_.right_scale;
            decimals_[row] = static_cast<std::uint8_t>(rule_.kind == Sum    ? a + b
                                                       : rule_.kind == Left ? a
                                                                            : std::max(a, b));
        }
        return decimals_.data();
    }

    ExpressionPtr left_;
    ExpressionPtr right_;
    Apply apply_;
    DecimalsRule rule_;
    RowNumbers data_;
    PerRow<std::uint8_t> nulls_;
    PerRow<std::uint8_t> decimals_;
};

template <typename Apply>
ExpressionPtr binary(ExpressionPtr& left, ExpressionPtr& right, Apply apply,
                     DecimalsRule rule = {}) {
    return std::make_unique<Binary<Apply>>(std::move(left), std::move(right), apply, rule);
}

ExpressionPtr wide_operation(Operation operation, ExpressionPtr left, ExpressionPtr right,
                             DecimalsRule rule = {}) {
    if (operation == Operation::Add)
        return binary(
            left, right,
            [](Integer a, Integer b, Integer& to) { return !__builtin_add_overflow(a, b, &to); },
            rule);
    if (operation == Operation::Subtract)
        return binary(
            left, right,
            [](Integer a, Integer b, Integer& to) { return !__builtin_sub_overflow(a, b, &to); },
            rule);
    if (operation == Operation::Multiply)
        return binary(
            left, right,
            [](Integer a, Integer b, Integer& to) { return !__builtin_mul_overflow(a, b, &to); },
            rule);
    // The least integer divided by -1 would trap, as a division by zero does.
    return binary(left, right, [operation](Integer a, Integer b, Integer& to) {
        const bool safe = b != 0 && (b != -1 || a != INT64_MIN);
        const Integer divisor = safe ? b : 1;
        to = operation == Operation::Divide ? a / divisor : a % divisor;
        return safe;
    });
}

// Operands of 32 bits cannot overflow 64, so it is enough to look at the result.
ExpressionPtr narrow_operation(Operation operation, int bits, ExpressionPtr left,
                               ExpressionPtr right) {
    const auto fits = [bits](Integer value) {
        return (static_cast<Code>(value) + (Code{1} << (bits - 1))) >> bits == 0;
    };
    const auto narrow = [](Integer value) { return Integer{static_cast<std::int32_t>(value)}; };
    if (operation == Operation::Add)
        return binary(left, right, [=](Integer a, Integer b, Integer& to) {
            return fits(to = narrow(a) + narrow(b));
        });
    if (operation == Operation::Subtract)
        return binary(left, right, [=](Integer a, Integer b, Integer& to) {
            return fits(to = narrow(a) - narrow(b));
        });
    if (operation == Operation::Multiply)
        return binary(left, right, [=](Integer a, Integer b, Integer& to) {
            return fits(to = narrow(a) * narrow(b));
        });
    // Doubles divide in vectors, and the whole part of their quotient is exact.
    const auto divide = [=](Integer a, Integer b, Integer& to) {
        const auto dividend = static_cast<std::int32_t>(a);
        const auto divisor = static_cast<std::int32_t>(b);
        const std::int32_t unsafe = static_cast<std::int32_t>(divisor == 0) |
                                    static_cast<std::int32_t>(dividend == INT32_MIN);
        const std::int32_t keep = unsafe - 1;
        to = static_cast<std::int32_t>(static_cast<double>(dividend) / ((divisor & keep) | unsafe));
        return (unsafe | static_cast<std::int32_t>(!fits(to))) == 0;
    };
    if (operation == Operation::Divide)
        return binary(left, right, divide);
    return binary(left, right, [=](Integer a, Integer b, Integer& to) {
        const bool safe = divide(a, b, to);
        to = narrow(a) - narrow(to) * narrow(b);
        return safe;
    });
}

class Repeated final : public Expression {
public:
    explicit Repeated(Integer value) { std::fill_n(data_.data(), kMaxRows, value); }
    Values evaluate(Chunk& /*chunk*/, Flags /*wanted*/) override { return {data_.data()}; }

private:
    RowNumbers data_;
};

}  // namespace

ExpressionPtr make_integer_operation(Operation operation, int bits, ExpressionPtr left,
                                     ExpressionPtr right) {
    OMEGA_ASSERT(bits == 16 || bits == 32 || bits == 64);
    return bits == 64 ? wide_operation(operation, std::move(left), std::move(right))
                      : narrow_operation(operation, bits, std::move(left), std::move(right));
}

ExpressionPtr make_float_operation(Operation operation, ExpressionPtr left, ExpressionPtr right) {
    OMEGA_ASSERT(operation != Operation::Remainder);
    const bool scales = operation == Operation::Multiply || operation == Operation::Divide;
    return binary(left, right, [=](Integer left_bits, Integer right_bits, Integer& to) {
        const auto a = std::bit_cast<double>(left_bits);
        const auto b = std::bit_cast<double>(right_bits);
        double result = operation == Operation::Add ? a + b : a - b;
        if (scales)
            result = operation == Operation::Multiply ? a * b : a / b;
        to = std::bit_cast<Integer>(result);
        return std::isfinite(result) && (!scales || result != 0 || a == 0 || b == 0);
    });
}

ExpressionPtr make_comparison(Comparison comparison, ExpressionPtr left, ExpressionPtr right) {
    const auto with = [&](auto holds) {
        return binary(left, right, [=](Integer a, Integer b, Integer& to) {
            to = holds(a, b) ? 1 : 0;
            return true;
        });
    };
    if (comparison == Comparison::Greater || comparison == Comparison::GreaterOrEqual)
        std::swap(left, right);
    if (comparison == Comparison::Equal)
        return with(std::equal_to());
    return comparison == Comparison::Less || comparison == Comparison::Greater
               ? with(std::less())
               : with(std::less_equal());
}

ExpressionPtr rescaled(DecimalExpression decimal, int scale) {
    OMEGA_ASSERT(decimal.scale <= scale && scale <= DecimalExpression::kLargestScale);
    if (scale == decimal.scale)
        return std::move(decimal.expression);
    Integer factor = 1;
    for (int power = decimal.scale; power < scale; ++power)
        factor *= 10;
    return wide_operation(Operation::Multiply, std::move(decimal.expression),
                          std::make_unique<Repeated>(factor),
                          {DecimalsRule::Kind::Left, decimal.scale});
}

DecimalExpression make_decimal_operation(Operation operation, DecimalExpression left,
                                         DecimalExpression right) {
    OMEGA_ASSERT(operation != Operation::Divide && operation != Operation::Remainder);
    if (operation == Operation::Multiply) {
        OMEGA_ASSERT(left.scale + right.scale <= DecimalExpression::kLargestScale);
        return {wide_operation(operation, std::move(left.expression), std::move(right.expression),
                               {DecimalsRule::Kind::Sum, left.scale, right.scale}),
                left.scale + right.scale};
    }
    const int scale = std::max(left.scale, right.scale);
    return {wide_operation(operation, rescaled(std::move(left), scale),
                           rescaled(std::move(right), scale),
                           {DecimalsRule::Kind::Longer, scale, scale}),
            scale};
}

}  // namespace omega
