// Arithmetic and comparisons on arrays. Each result is NULL where an operand is.
#pragma once

#include <cmath>

#include "core/key/position.h"
#include "core/query/values.h"

namespace omega {

enum class Operation : std::uint8_t { Add, Subtract, Multiply, Divide, Remainder };

// On integers of so many bits. Division truncates.
ExpressionPtr make_integer_operation(Operation operation, int bits, ExpressionPtr left,
                                     ExpressionPtr right);

// On doubles. A result that is not finite, or may have underflowed, is set aside.
ExpressionPtr make_float_operation(Operation operation, ExpressionPtr left, ExpressionPtr right);

// Of two integers, or decimals of one scale.
ExpressionPtr make_comparison(Comparison comparison, ExpressionPtr left, ExpressionPtr right);

// An expression whose values count units of 10^-scale.
struct DecimalExpression {
    static constexpr int kLargestScale = 18;

    ExpressionPtr expression;
    int scale = 0;
};

// The same values, shown as before, at a scale that is no smaller.
ExpressionPtr rescaled(DecimalExpression decimal, int scale);

// Add, Subtract or Multiply. As in SQL, a product is shown with the decimals of both factors, and a
// sum with those of the longer term. The result's scale must not be above the largest.
DecimalExpression make_decimal_operation(Operation operation, DecimalExpression left,
                                         DecimalExpression right);

// Applies convert(value, decimals), which changes both in place, to each row. A row for which it
// returns false is set aside.
template <bool kSetsDecimals, typename Convert>
class Conversion final : public Expression {
public:
    Conversion(ExpressionPtr input, Convert convert)
        : input_(std::move(input)), convert_(convert) {}

    Values evaluate(Chunk& chunk, Flags wanted) override {
        const Values input = input_->evaluate(chunk, wanted);
        const int rows = chunk.rows();
        const auto convert_row = [&](int row) {
            std::int64_t value = input.data[row];
            std::uint8_t decimals = 0;
            const bool converted = convert_(value, decimals);
            data_[row] = value;
            if constexpr (kSetsDecimals)
                decimals_[row] = decimals;
            return converted;
        };
        bool all = true;
        for (int row = 0; row < rows; ++row)
            all &= convert_row(row);
        for (int row = 0; row < rows && !all; ++row) {
            if (!convert_row(row) && !input.is_null(row) && chunk.wants(wanted, row))
                chunk.set_aside(row);
        }
        return {data_.data(), input.nulls, kSetsDecimals ? decimals_.data() : nullptr};
    }

private:
    ExpressionPtr input_;
    Convert convert_;
    PerRow<std::int64_t> data_;
    PerRow<std::uint8_t> decimals_;
};

template <bool kSetsDecimals = false, typename Convert>
ExpressionPtr make_conversion(ExpressionPtr input, Convert convert) {
    return std::make_unique<Conversion<kSetsDecimals, Convert>>(std::move(input), convert);
}

}  // namespace omega
