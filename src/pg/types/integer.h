// The base of the mappings for types that are stored as one integer.
#pragma once

#include "pg/types/scalar.h"

namespace omega::pg {

// `Integer` is the type's C representation.
template <typename Integer>
class IntegerMapping : public ScalarMapping {
public:
    constexpr explicit IntegerMapping(Oid type, bool ordered = true)
        : ScalarMapping({.ordered = ordered, .returnable = true}), type_(type) {}

    Code code(const Column& /*column*/, Datum value) const final {
        if constexpr (sizeof(Integer) == sizeof(int64))
            return code_of_integer(DatumGetInt64(value));
        else
            return code_of_integer(static_cast<Integer>(value));
    }
    Datum value(const Column& /*column*/, Code code) const final {
        if constexpr (sizeof(Integer) == sizeof(int64))
            return Int64GetDatum(integer_of_code(code));
        else
            return static_cast<Datum>(static_cast<Integer>(integer_of_code(code)));
    }
    bool compares_with(Oid argument_type) const override { return argument_type == type_; }
    Position locate(const Column& column, Oid /*argument_type*/, Datum argument) const override {
        return Position::at(code(column, argument));
    }
    const char* show(const Column& column, Code code) const RAISES override {
        return show_value(type_, value(column, nearest_valid(code)));
    }

protected:
    // The code of the nearest value that the type's output function accepts.
    virtual Code nearest_valid(Code code) const {
        using Limits = std::numeric_limits<Integer>;
        return std::clamp(code, code_of_integer(Limits::min()), code_of_integer(Limits::max()));
    }

private:
    Oid type_;
};

}  // namespace omega::pg
