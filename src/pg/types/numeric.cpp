// The three encodings of numeric. All keep its order; the two of format 2 can also be decoded.
#include "pg/types/numeric.h"
#include "pg/types/stored_numeric.h"

extern "C" {
#include "utils/fmgrprotos.h"
#include "utils/numeric.h"
}

namespace omega::pg {
namespace {

constexpr Code kBase = 10'000;
constexpr int kFirstFloatingWeight = 3;
constexpr Code kFixedSteps = 1'000'000'000'000'000'000;
constexpr Code kStepsPerWeight = kBase * kBase * kBase * kBase;

// Twice the number of steps from zero, plus one if the value lies beyond the last whole step.
// Below 10^12 a step is 10^-6, so that a column of prices has a large common factor. From there on
// the steps grow with the value, and keep its four leading base-10,000 digits: 13 to 16 decimal
// ones.
Code numeric_magnitude(const StoredNumeric& number, int last_weight) {
    const auto four_digits_from = [&](int weight) {
        Code digits = 0;
        for (int i = 0; i < 4; ++i)
            digits = digits * kBase + number.digit(weight - i);
        return digits;
    };

    const int weight = number.weight();
    if (weight < kFirstFloatingWeight) {
        const Code last = number.digit(-2);
        const bool beyond = last % 100 != 0 || number.has_digits_below(-2);
        return 2 * (four_digits_from(2) * 100 + last / 100) + (beyond ? 1 : 0);
    }
    const Code weights = std::min(weight, last_weight + 1) - kFirstFloatingWeight;
    const Code steps = kFixedSteps + weights * kStepsPerWeight;
    if (weight > last_weight)
        return 2 * steps + 1;
    return 2 * (steps + four_digits_from(weight)) + (number.has_digits_below(weight - 3) ? 1 : 0);
}

// In every encoding.
Code special_code(const StoredNumeric& number) {
    return number.is_nan() ? kMaxCode : number.is_negative() ? 0 : kMaxCode - 1;
}

const char* special_name(Code code) {
    if (code > 0 && code < kMaxCode - 1)
        return nullptr;
    return code == 0 ? "-Infinity" : code == kMaxCode ? "NaN" : "Infinity";
}

Code signed_code(const StoredNumeric& number, Code magnitude) {
    return number.is_negative() ? kSignBit - magnitude : kSignBit + magnitude;
}

Abbreviation abbreviate_numeric(Datum value) {
    constexpr int kLastWeight = 300;
    const StoredNumeric number(detoast_packed(value));
    if (!number.is_finite())
        return {special_code(number), true};
    const Code magnitude = numeric_magnitude(number, kLastWeight);
    return {signed_code(number, magnitude), magnitude % 2 == 0};
}

bool is_exact_numeric(Code code) {
    return code % 2 == 0 || code == kMaxCode;
}

// The value of a numeric's code, or the nearest towards zero: digits * 10^exponent.
struct Decimal {
    int64 digits;
    int exponent;
    bool exact;
};

Decimal decimal_of(Code code) {
    const Code magnitude = code < kSignBit ? kSignBit - code : code - kSignBit;
    const int64 sign = code < kSignBit ? -1 : 1;
    const bool whole = magnitude % 2 == 0;
    if (magnitude / 2 < kFixedSteps)
        return {sign * static_cast<int64>(magnitude / 2), -6, whole};
    const Code steps = magnitude / 2 - kFixedSteps;
    // No value has a leading digit of zero.
    const Code digits = std::max(steps % kStepsPerWeight, kStepsPerWeight / kBase);
    return {sign * static_cast<int64>(digits), 4 * static_cast<int>(steps / kStepsPerWeight),
            whole && digits == steps % kStepsPerWeight};
}

Datum numeric_of_text(const char* text) RAISES {
    return DirectFunctionCall3(numeric_in, CStringGetDatum(text), ObjectIdGetDatum(InvalidOid),
                               Int32GetDatum(-1));
}

const char* show_numeric(Code code) RAISES {
    if (const char* const name = special_name(code))
        return name;
    const Decimal decimal = decimal_of(code);
    const char* const scientific =
        psprintf("%llde%d", static_cast<long long>(decimal.digits), decimal.exponent);
    if (decimal.exponent > 4)
        return approximately(scientific, decimal.exact);
    const Datum number = numeric_of_text(scientific);
    return approximately(show_value(NUMERICOID, DirectFunctionCall1(numeric_trim_scale, number)),
                         decimal.exact);
}

double measure_numeric(Code code) {
    const Decimal decimal = decimal_of(code);
    const auto digits = static_cast<double>(decimal.digits);
    return decimal.exponent < 0 ? digits / 1e6 : digits * std::pow(10.0, decimal.exponent);
}

constexpr std::array<int64, 7> kPowersOfTen = {1, 10, 100, 1000, 10'000, 100'000, 1'000'000};

// digits / 10^scale, shown with so many decimals, unless the code is that of NaN or an infinity.
Datum numeric_of(Code code, int64 digits, int scale) {
    return pg_call([&] {
        const char* const name = special_name(code);
        return name != nullptr ? numeric_of_text(name)
                               : NumericGetDatum(int64_div_fast_to_numeric(digits, scale));
    });
}

class ExactNumericMapping : public ScalarMapping {
public:
    constexpr ExactNumericMapping() : ScalarMapping({.returnable = true, .marks_inexact = true}) {}

    bool compares_with(Oid type) const final { return type == NUMERICOID; }
};

// Twice the number of units of the column's scale, plus one for a value between two units. Those,
// and values with other decimals, arrive once ALTER COLUMN TYPE has widened the column but kept the
// index.
class ScaledMapping final : public ExactNumericMapping {
public:
    Code code(const Column& column, Datum value) const override {
        const StoredNumeric number(detoast_packed(value));
        return number.is_finite() ? signed_code(number, magnitude(number, column.scale))
                                  : special_code(number);
    }

    bool is_exact(const Column& column, Datum value) const override {
        const StoredNumeric number(detoast_packed(value));
        return !number.is_finite() || (number.scale() == std::max(0, column.scale) &&
                                       magnitude(number, column.scale) % 2 == 0);
    }

    Datum value(const Column& column, Code code) const override {
        return numeric_of(code, integer_of_code(code) / 2, column.scale);
    }

    Position locate(const Column& column, Oid /*type*/, Datum argument) const override {
        const Code own = code(column, argument);
        return Position::at(own, is_exact_numeric(own));
    }

    const char* show(const Column& column, Code code) const RAISES override {
        if (const char* const name = special_name(code))
            return name;
        const Datum number =
            NumericGetDatum(int64_div_fast_to_numeric(integer_of_code(code) / 2, column.scale));
        return approximately(show_value(NUMERICOID, number), code % 2 == 0);
    }

    double measure(const Column& column, Code code) const RAISES override {
        if (special_name(code) != nullptr)
            return code == 0 ? -HUGE_VAL : HUGE_VAL;
        return static_cast<double>(integer_of_code(code)) / 2 /
               std::pow(10.0, std::clamp(column.scale, -280, 280));
    }

    static Code magnitude(const StoredNumeric& number, int scale) {
        constexpr Code kTooMany = 2 * kFixedSteps + 1;
        // The base-10,000 digit that holds the units, and what they count in it.
        const int last = -scale >> 2;
        const int64 unit = kPowersOfTen[-scale & 3];
        if (number.weight() - last > 5 && number.has_digits_below(number.weight() + 1))
            return kTooMany;
        unsigned __int128 units = 0;
        for (int weight = std::min(number.weight(), last + 5); weight > last; --weight)
            units = units * kBase + number.digit(weight);
        units = units * (kBase / unit) + number.digit(last) / unit;
        const bool beyond = number.digit(last) % unit != 0 || number.has_digits_below(last);
        return units >= kFixedSteps ? kTooMany : 2 * static_cast<Code>(units) + (beyond ? 1 : 0);
    }
};

// Eight codes for each step of numeric_magnitude(): seven for the value of the step itself, shown
// with 0 to 6 decimals, and one for all that lies between it and the next.
class DecimalMapping final : public ExactNumericMapping {
public:
    Code code(const Column& /*column*/, Datum value) const override {
        const StoredNumeric number(detoast_packed(value));
        if (!number.is_finite())
            return special_code(number);
        const int64 halves =
            integer_of_code(signed_code(number, numeric_magnitude(number, kLastWeight)));
        return code_of_integer((halves >> 1) * 8 + (halves % 2 != 0
                                                        ? kBetween
                                                        : std::min(number.scale(), kMostDecimals)));
    }

    bool is_exact(const Column& column, Datum value) const override {
        const StoredNumeric number(detoast_packed(value));
        const int most_decimals = number.weight() < kFirstFloatingWeight ? kMostDecimals : 0;
        return !number.is_finite() ||
               (number.scale() <= most_decimals && code(column, value) % 8 != kBetween);
    }

    Datum value(const Column& /*column*/, Code code) const override {
        const Decimal decimal = decimal_of(plain_code(code));
        if (decimal.exponent >= 0)
            return numeric_of(code, decimal.digits, -decimal.exponent);
        const int scale = std::min(static_cast<int>(code % 8), kMostDecimals);
        return numeric_of(code, decimal.digits / kPowersOfTen[kMostDecimals - scale], scale);
    }

    Position locate(const Column& column, Oid /*type*/, Datum argument) const override {
        const Code own = code(column, argument);
        if (special_name(own) != nullptr || own % 8 == kBetween)
            return Position::at(own, special_name(own) != nullptr);
        return {own - own % 8, own - own % 8 + kMostDecimals, true};
    }

    const char* show(const Column& /*column*/, Code code) const RAISES override {
        return show_numeric(plain_code(code));
    }
    double measure(const Column& /*column*/, Code code) const RAISES override {
        return measure_numeric(plain_code(code));
    }

private:
    static constexpr int kLastWeight = 17;  // the most that leaves room for eight codes a step
    static constexpr int kMostDecimals = 6;
    static constexpr int kBetween = 7;

    // The code that format 1 has for the same value.
    static Code plain_code(Code code) {
        if (special_name(code) != nullptr)
            return code;
        return code_of_integer((integer_of_code(code) >> 3) * 2 + (code % 8 == kBetween ? 1 : 0));
    }
};

constexpr AbbreviatedMapping<NUMERICOID, abbreviate_numeric, is_exact_numeric, show_numeric,
                             measure_numeric>
    kPlain;
constexpr ScaledMapping kScaled;
constexpr DecimalMapping kDecimal;

int bits_below_units(const Column& column) {
    return column.mapping == &kDecimal ? 3 : 1;
}

}  // namespace

std::optional<Units> units_of(Datum value, int scale) {
    const StoredNumeric number(detoast_packed(value));
    const Code magnitude =
        number.is_finite() && number.scale() <= scale ? ScaledMapping::magnitude(number, scale) : 1;
    if (magnitude % 2 != 0)
        return std::nullopt;
    return Units{integer_of_code(signed_code(number, magnitude)) / 2,
                 static_cast<std::uint8_t>(number.scale())};
}

std::optional<int> scale_of_units(const Column& column) {
    if (column.mapping == &kDecimal)
        return kUsualScale;
    const bool has_units = column.mapping == &kScaled && column.scale >= 0 &&
                           column.scale <= DecimalExpression::kLargestScale;
    return has_units ? std::optional(column.scale) : std::nullopt;
}

// The codes of NaN, of the infinities and of very large values lie beyond those of whole units.
ExpressionPtr units_of_codes(const Column& column, ExpressionPtr codes) {
    Assert(scale_of_units(column));
    const auto is_units = [](int64 units) {
        return static_cast<Code>(units) + kFixedSteps - 1 < 2 * kFixedSteps - 1;
    };
    if (column.mapping == &kDecimal) {
        const auto convert = [=](std::int64_t& value, std::uint8_t& decimals) {
            decimals = value & 7;
            return is_units(value >>= 3);
        };
        return make_conversion<true>(std::move(codes), convert);
    }
    const auto convert = [=](std::int64_t& value, std::uint8_t& /*decimals*/) {
        return is_units(value >>= 1);
    };
    return make_conversion(std::move(codes), convert);
}

CodeInterval codes_of_units(const Column& column) {
    const auto last = static_cast<int64>(kFixedSteps - 1) << bits_below_units(column);
    return {code_of_integer(-last), code_of_integer(last)};
}

Datum numeric_at_or_below(const Column& column, Code code) RAISES {
    Assert(scale_of_units(column) && codes_of_units(column).contains(code));
    return NumericGetDatum(int64_div_fast_to_numeric(
        integer_of_code(code) >> bits_below_units(column), scale_of_units(column).value_or(0)));
}

const ScalarMapping* plain_numeric_mapping() {
    return &kPlain;
}

const ScalarMapping* scaled_numeric_mapping() {
    return &kScaled;
}

const ScalarMapping* decimal_numeric_mapping() {
    return &kDecimal;
}

}  // namespace omega::pg
