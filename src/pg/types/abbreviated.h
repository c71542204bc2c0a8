// Ordered types with more values than there are codes: numeric, interval, uuid and inet.
//
// Everyday values get a code to themselves, so that even a tie with them needs no recheck.
#pragma once

#include <cstring>

#include "pg/types/scalar.h"

extern "C" {
#include "common/hashfn.h"
}

namespace omega::pg {

struct Abbreviation {
    Code code;
    bool exact;  // every value with this code is equal
};

template <typename T>
T read_unaligned(const void* bytes) {
    T value;
    std::memcpy(&value, bytes, sizeof value);
    return value;
}

inline unsigned int sixteen_bits(Code code, int quarter) {
    return static_cast<uint16>(code >> (48 - 16 * quarter));
}

// A tilde marks what is only near the values that have the code.
inline const char* approximately(const char* value, bool exact) {
    return exact ? value : psprintf("~%s", value);
}

// A code made of the first bits of a value, and then of a hash of all its bytes.
template <int kPrefixBits, int kHashBits>
struct PrefixedCode {
    static constexpr Code kHashMask = (Code{1} << kHashBits) - 1;

    static Code first_with(Code prefix) { return prefix >> (64 - kPrefixBits) << kHashBits; }
    static Code prefix(Code code) { return code >> kHashBits << (64 - kPrefixBits); }
    static Code code(Code prefix, const unsigned char* bytes, int length) {
        return first_with(prefix) | (kHashBits > 0 ? hash_bytes(bytes, length) & kHashMask : 0);
    }
    static Position position(Code code) { return {code & ~kHashMask, code | kHashMask, false}; }
};

template <Oid Type, Abbreviation (*Abbreviate)(Datum), bool (*IsExact)(Code),
          const char* (*Show)(Code), double (*Measure)(Code)>
class AbbreviatedMapping final : public ScalarMapping {
public:
    constexpr AbbreviatedMapping() : ScalarMapping({}) {}

    Code code(const Column& /*column*/, Datum value) const override {
        return Abbreviate(value).code;
    }

    bool compares_with(Oid type) const override { return type == Type; }

    Position locate(const Column& /*column*/, Oid /*type*/, Datum argument) const override {
        const Abbreviation abbreviation = Abbreviate(argument);
        return Position::at(abbreviation.code, abbreviation.exact);
    }

    Tie tie(Code code) const override { return {code, IsExact(code)}; }

    const char* show(const Column& /*column*/, Code code) const RAISES override {
        return Show(code);
    }
    double measure(const Column& /*column*/, Code code) const RAISES override {
        return Measure(code);
    }
};

// As in format 1.
const ScalarMapping* plain_numeric_mapping();
const ScalarMapping* plain_inet_mapping();

// A numeric of up to 18 digits, counted in units of its column's scale, and any other.
const ScalarMapping* scaled_numeric_mapping();
const ScalarMapping* decimal_numeric_mapping();

// With a hash of the whole value in the last bits.
const ScalarMapping* hashed_uuid_mapping();
const ScalarMapping* hashed_inet_mapping();

}  // namespace omega::pg
