#include "pg/expression/settled_chain.h"

#include "pg/expression/measure.h"
#include "pg/types/numeric.h"
#include "pg/types/scalar.h"

extern "C" {
#include "utils/datum.h"
#include "utils/lsyscache.h"
}

namespace omega::pg {
namespace {

const ScalarMapping& mapping_of(const Column& column) {
    return *static_cast<const ScalarMapping*>(column.mapping);
}

// Times keep some way from the ends of the ordinary ones, so that a zone or an interval does not
// take them beyond.
CodeInterval domain_of(const Column& column) {
    constexpr double kShareOfTimes = 0.75;
    const Oid type = column.value_type;
    if (type == NUMERICOID)
        return codes_of_units(column);
    const auto code = [&](double measure) {
        if (type == FLOAT4OID)
            return mapping_of(column).code(column, Float4GetDatum(static_cast<float>(measure)));
        if (type == FLOAT8OID)
            return code_of_double(measure);
        return code_of_integer(
            static_cast<std::int64_t>(integer_bits(type) > 0 ? measure : measure * kShareOfTimes));
    };
    const OrdinaryValues values = ordinary_values(type);
    return {code(values.least), code(values.greatest)};
}

}  // namespace

SettledChain::SettledChain(const Column& column, std::span<const Link> links,
                           std::span<const NullableDatum> arguments) RAISES
    : column_(&column),
      links_(palloc_span<SettledLink*>(static_cast<int>(links.size()))),
      domain_(domain_of(column)) {
    for (std::size_t i = 0; i < links.size() && is_whole_; ++i) {
        links_[i] = SettledLink::settle(links[i], arguments);
        is_whole_ = links_[i] != nullptr;
        if (!is_whole_)
            links_ = links_.first(i);
    }
}

Datum SettledChain::value_at(Code code) const RAISES {
    Assert(domain_.contains(code));
    return column_->value_type == NUMERICOID ? numeric_at_or_below(*column_, code)
                                             : mapping_of(*column_).value(*column_, code);
}

std::optional<ValueRange> SettledChain::enclose(ValueRange values) const RAISES {
    Assert(is_whole_);
    std::optional<ValueRange> range = values;
    for (std::size_t i = 0; i < links_.size() && range; ++i)
        range = links_[i]->enclose(*range);
    return range;
}

// Whatever comes after a link that has one result has one result too.
bool SettledChain::is_constant_on(CodeInterval codes) const RAISES {
    if (!domain_.contains(codes))
        return false;
    std::optional<ValueRange> range = ValueRange{value_at(codes.low), value_at(codes.high)};
    for (std::size_t i = 0; i < links_.size() && range; ++i) {
        range = links_[i]->enclose(*range);
        if (range && links_[i]->is_one_bucket(*range))
            return true;
    }
    return false;
}

NullableDatum copy_of(NullableDatum argument, Oid type) RAISES {
    int16 length = 0;
    bool by_value = false;
    get_typlenbyval(type, &length, &by_value);
    if (!argument.isnull)
        argument.value = length == -1 ? PointerGetDatum(PG_DETOAST_DATUM_COPY(argument.value))
                                      : datumCopy(argument.value, by_value, length);
    return argument;
}

}  // namespace omega::pg
