// float4 and float8. The two zeros have neighbouring codes, and NaN is above infinity.
#include "pg/types/scalar.h"

namespace omega::pg {
namespace {

class FloatMapping : public ScalarMapping {
public:
    constexpr FloatMapping() : ScalarMapping({.returnable = true}) {}

    bool compares_with(Oid type) const final { return type == FLOAT4OID || type == FLOAT8OID; }
    Position locate(const Column& /*column*/, Oid type, Datum argument) const final {
        return position(type == FLOAT4OID ? DatumGetFloat4(argument) : DatumGetFloat8(argument));
    }

private:
    virtual Position position(double argument) const = 0;
};

class Float8Mapping final : public FloatMapping {
public:
    Code code(const Column& /*column*/, Datum value) const override {
        return code_of_double(DatumGetFloat8(value));
    }
    Datum value(const Column& /*column*/, Code code) const override {
        return Float8GetDatum(double_of_code(code));
    }
    const char* show(const Column& column, Code code) const RAISES override {
        return show_value(FLOAT8OID,
                          Float8GetDatum(code >= kNanCode ? NAN : measure(column, code)));
    }
    double measure(const Column& /*column*/, Code code) const RAISES override {
        return double_of_code(
            std::clamp(code, code_of_double(-HUGE_VAL), code_of_double(HUGE_VAL)));
    }

private:
    Position position(double argument) const override { return Position::of_double(argument); }
};

// Codes of 32 bits, made as code_of_double() makes those of 64.
class Float4Mapping final : public FloatMapping {
public:
    Code code(const Column& /*column*/, Datum value) const override {
        return code_of_float(DatumGetFloat4(value));
    }
    Datum value(const Column& /*column*/, Code code) const override {
        return Float4GetDatum(float_of_code(code));
    }
    const char* show(const Column& column, Code code) const RAISES override {
        const auto number = static_cast<float>(code >= kNan ? NAN : measure(column, code));
        return show_value(FLOAT4OID, Float4GetDatum(number));
    }
    double measure(const Column& column, Code code) const RAISES override {
        return DatumGetFloat4(
            value(column, std::clamp(code, code_of_float(-HUGE_VALF), code_of_float(HUGE_VALF))));
    }

private:
    static constexpr uint32 kSign = uint32{1} << 31;
    static constexpr uint32 kNan = 0xFFC0'0000;

    static Code code_of_float(float value) {
        if (std::isnan(value))
            return kNan;
        const auto bits = std::bit_cast<uint32>(value);
        return (bits & kSign) != 0 ? ~bits : bits | kSign;
    }

    Position position(double argument) const override {
        if (argument == 0)
            return {code_of_float(-0.0F), code_of_float(0.0F), true};
        const auto nearest = static_cast<float>(argument);
        const Code code = code_of_float(nearest);
        if (nearest < argument)
            return Position::after(code);
        return nearest > argument ? Position::after(code - 1) : Position::at(code);
    }
};

constexpr Float4Mapping kFloat4;
constexpr Float8Mapping kFloat8;

}  // namespace

const ScalarMapping* float_mapping(Oid type) {
    if (type == FLOAT4OID)
        return &kFloat4;
    return type == FLOAT8OID ? &kFloat8 : nullptr;
}

}  // namespace omega::pg

OMEGA_MAPPING_FUNCTION(float, float_mapping)
