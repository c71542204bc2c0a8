#include <stdexcept>

#include "pg/types/scalar.h"

namespace omega::pg {

Datum ScalarMapping::value(Code /*code*/) const {
    throw std::logic_error("the mapping has no inverse");
}

void ScalarMapping::prepare(Column& column, Oid /*value_type*/) const {
    column.dimensions = 1;
    column.returnable = traits_.returnable;
}

void ScalarMapping::encode(const Column& column, Datum value, Entry& entry) const {
    entry.set_code(column.first_dimension, code(column, value));
}

Datum ScalarMapping::decode(const Column& column, const Entry& entry) const {
    return value(entry.codes[column.first_dimension]);
}

bool ScalarMapping::serves(Operator op) const {
    const bool known = traits_.ordered ? is_comparison(op) : op.strategy == BTEqualStrategyNumber;
    return known && compares_with(op.argument_type);
}

void ScalarMapping::constrain(const Column& column, Operator op, std::span<const Datum> arguments,
                              Predicate& predicate) const {
    predicate.require(condition(column, op, arguments));
}

Condition ComparingMapping::condition(const Column& column, Operator op,
                                      std::span<const Datum> arguments) const {
    static_assert(static_cast<int>(Comparison::Greater) == BTGreaterStrategyNumber - 1);
    const auto comparison = static_cast<Comparison>(op.strategy - 1);
    const auto matches = [&](Datum argument) {
        return locate(column, op.argument_type, argument).matches(comparison);
    };
    if (arguments.size() == 1)
        return matches(arguments.front()).on(column.first_dimension);

    Vector<CodeInterval> possible;
    Vector<CodeInterval> sure;
    possible.reserve(arguments.size());
    sure.reserve(arguments.size());
    for (const Datum argument : arguments) {
        const CodeMatches each = matches(argument);
        possible.push_back(each.possible);
        sure.push_back(each.sure);
    }
    return {column.first_dimension, CodeSet::union_of(possible), CodeSet::union_of(sure)};
}

}  // namespace omega::pg
