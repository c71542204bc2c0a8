// A chain whose arguments have values, and what it does with a range of its column's codes.
#pragma once

#include "pg/expression/settled_link.h"

namespace omega::pg {

// It is plain data. What its functions make is left in the current memory context.
class SettledChain {
public:
    // The column, and the arguments that are passed by reference, must outlast it.
    SettledChain(const Column& column, std::span<const Link> links,
                 std::span<const NullableDatum> arguments) RAISES;

    // False if a link has refused its arguments. It then has only the links before that one.
    bool is_whole() const { return is_whole_; }

    // The codes that can be probed. Those of NaN and the infinities are never among them.
    CodeInterval domain() const { return domain_; }

    // For a code of the domain: its value or, if it lies between two, the lower one.
    Datum value_at(Code code) const RAISES;

    // A range that holds the results of all those values, if one is known. The chain must be whole.
    std::optional<ValueRange> enclose(ValueRange values) const RAISES;

    // True only if all exact values with those codes have the very same result.
    bool is_constant_on(CodeInterval codes) const RAISES;

private:
    const Column* column_;
    std::span<SettledLink*> links_;
    bool is_whole_ = true;
    CodeInterval domain_;
};

// An argument, in the current memory context and not toasted.
NullableDatum copy_of(NullableDatum argument, Oid type) RAISES;

}  // namespace omega::pg
