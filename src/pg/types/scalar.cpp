#include <stdexcept>

#include "pg/types/scalar.h"

namespace omega::pg {

Datum ScalarMapping::value(const Column& /*column*/, Code /*code*/) const {
    throw std::logic_error("the mapping has no inverse");
}

void ScalarMapping::prepare(Column& column) const {
    column.dimensions = 1;
    column.returnable = traits_.returnable;
    column.marks_inexact = traits_.marks_inexact;
}

void ScalarMapping::encode(const Column& column, Datum value, Entry& entry) const {
    entry.set_code(column.first_dimension, code(column, value),
                   traits_.marks_inexact && !is_exact(column, value));
}

Datum ScalarMapping::decode(const Column& column, const Entry& entry) const {
    return value(column, entry.codes[column.first_dimension]);
}

bool ScalarMapping::serves(Operator op) const {
    return is_comparison(op) && compares_with(op.argument_type);
}

bool ScalarMapping::prunes(Operator op) const {
    return op.strategy == BTEqualStrategyNumber || op.strategy == kNotEqual ||
           (traits_.ordered && is_comparison(op));
}

void ScalarMapping::match(const Column& column, Operator op, std::span<const Datum> arguments,
                          MatchList& matches) const {
    if (!prunes(op)) {
        matches.add_maybe(kAllCodes);
        return;
    }
    for (const Datum argument : arguments)
        matches.add(locate(column, op.argument_type, argument).matches(comparison_of(op)));
}

void ScalarMapping::constrain(const Column& column, Operator op, std::span<const Datum> arguments,
                              Predicate& predicate) const {
    Assert(op.strategy != kNotEqual);
    MatchList matches;
    match(column, op, arguments, matches);
    predicate.require(matches.on(column.first_dimension));
}

}  // namespace omega::pg
