// What geometric types and ranges share: R-tree strategies, and a disjunction over arguments.
#pragma once

#include "core/key/corner.h"
#include "pg/types/mapping.h"

namespace omega::pg {

class ShapeMapping : public Mapping {
public:
    void constrain(const Column& column, Operator op, std::span<const Datum> arguments,
                   Predicate& predicate) const final {
        Disjunction alternatives;
        alternatives.reserve(arguments.size());
        for (const Datum argument : arguments)
            add_alternatives(column, op, argument, alternatives);
        predicate.require_any(std::move(alternatives));
    }

protected:
    ~ShapeMapping() = default;

    // Adds the ways in which a shape can match one argument.
    virtual void add_alternatives(const Column& column, Operator op, Datum argument,
                                  Disjunction& alternatives) const = 0;

    static void set_apart(const Column& column, Entry& entry) {
        for (int d = 0; d < column.dimensions; ++d)
            entry.set_apart(column.first_dimension + d);
    }
};

// For a strategy that one of the mappings serves. Boxes and ranges share their numbers.
inline Placement placement_of(StrategyNumber strategy) {
    switch (strategy) {
        case RTLeftStrategyNumber:
        case RTBelowStrategyNumber:
        case RTOldBelowStrategyNumber:
            return Placement::Before;
        case RTOverLeftStrategyNumber:
        case RTOverBelowStrategyNumber:
            return Placement::EndsNoLater;
        case RTOverlapStrategyNumber:
            return Placement::Overlaps;
        case RTOverRightStrategyNumber:
        case RTOverAboveStrategyNumber:
            return Placement::StartsNoEarlier;
        case RTRightStrategyNumber:
        case RTAboveStrategyNumber:
        case RTOldAboveStrategyNumber:
            return Placement::After;
        case RTContainsStrategyNumber:
        case RTContainsElemStrategyNumber:
            return Placement::Contains;
        case RTContainedByStrategyNumber:
            return Placement::Within;
        default:
            return Placement::Same;
    }
}

// Whether a placement depends on nothing but one end of each extent.
inline bool is_positional(Placement placement) {
    return end_tests(placement).size() == 1;
}

}  // namespace omega::pg
