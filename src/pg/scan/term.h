// A tree of conditions on an index's columns, as a plan carries it to the executor.
#pragma once

#include "pg/scan/clause.h"

extern "C" {
#include "nodes/pg_list.h"
}

namespace omega::pg {

// One node. A plan holds the nodes in preorder as a list of integers, and their arguments, in the
// same order, as a list of expressions.
struct Term {
    enum class Kind : std::uint8_t {
        All,
        Any,
        Values,  // the column's operator holds for one of the arguments
        Array,   // or for one element of the only argument
        IsNull,
        Wrapped,   // its arguments are those of a WrappedTest
        Elements,  // its argument is a SetTest as a plan carries it
        Constant,  // its argument is a boolean that does not depend on the row
    };
    static constexpr int kIntegers = 7;

    Kind kind = Kind::All;
    int count = 0;  // of parts or arguments
    int column = 0;
    Operator op{};
    Wanted wanted{};

    bool has_parts() const { return kind == Kind::All || kind == Kind::Any; }

    List* append_to(List* integers) const RAISES {
        for (const int each : {static_cast<int>(kind), count, column, static_cast<int>(op.strategy),
                               static_cast<int>(op.argument_type), static_cast<int>(wanted.truth),
                               static_cast<int>(wanted.or_unknown)})
            integers = lappend_int(integers, each);
        return integers;
    }

    static Term read(const List* integers, int number) {
        const auto at = [&](int field) {
            return list_nth_int(integers, number * kIntegers + field);
        };
        return {static_cast<Kind>(at(0)),
                at(1),
                at(2),
                {static_cast<StrategyNumber>(at(3)), static_cast<Oid>(at(4))},
                {at(5) != 0, at(6) != 0}};
    }
};

}  // namespace omega::pg
